package service

import (
	"net/http/httptest"
	"testing"
)

func TestQuote(t *testing.T) {
	prices := NewPrices()
	prices.Set(1, 250)
	answer := httptest.NewRecorder()
	prices.ServeHTTP(answer, httptest.NewRequest("GET", "/quote?items=3", nil))
	if got := answer.Body.String(); got != "2250\n" {
		t.Errorf("the quote is %q; want 2250", got)
	}
}

func BenchmarkGet(b *testing.B) {
	prices := NewPrices()
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		for i := 0; pb.Next(); i++ {
			prices.Get(i % products)
		}
	})
}
