package catalog

import (
	"sync"
	"testing"
)

const products = 8

func stocked() *Catalog {
	c := New()
	for product := 0; product < products; product++ {
		c.List(product, 1000)
	}
	return c
}

func TestPrice(t *testing.T) {
	c := stocked()
	c.Discount(1, 25)
	if cents, listed := c.Price(1); cents != 750 || !listed {
		t.Errorf("Price(1) = %d, %t; want 750, true", cents, listed)
	}
	if _, listed := c.Price(products); listed {
		t.Error("an unlisted product has a price")
	}
}

func TestReadersSeeWholeChanges(t *testing.T) {
	c := stocked()
	var views Views
	var readers sync.WaitGroup
	for reader := 0; reader < 4; reader++ {
		readers.Add(1)
		go func() {
			defer readers.Done()
			for i := 0; i < 1000; i++ {
				if cents, _ := c.Price(1); cents != 1000 && cents != 500 {
					t.Errorf("Price(1) = %d; want 1000 or 500", cents)
				}
				views.Add(1)
			}
		}()
	}
	for i := 0; i < 1000; i++ {
		c.Discount(1, i%2*50)
	}
	readers.Wait()
	if count := views.Count(1); count != 4000 {
		t.Errorf("Count(1) = %d; want 4000", count)
	}
}

// This benchmark and the next are serial. gocc also runs them in parallel.
func BenchmarkPrice(b *testing.B) {
	c := stocked()
	b.ResetTimer()
	for i := 0; i < b.N; i++ {
		c.Price(1)
	}
}

func BenchmarkList(b *testing.B) {
	c := stocked()
	b.ResetTimer()
	for i := 0; i < b.N; i++ {
		c.List(i%products, i)
	}
}

// One price change in 100,000 requests.
func BenchmarkShop(b *testing.B) {
	c := stocked()
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		for i := 1; pb.Next(); i++ {
			if i%100000 == 0 {
				c.List(i%products, i)
			}
			c.Price(i % products)
		}
	})
}
