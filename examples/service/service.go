// Package service is a small HTTP service that prices products. Its load script is in load/.
package service

import (
	"fmt"
	"net/http"
	"strconv"
	"sync"
)

const (
	products      = 8
	largestBasket = 100000
)

// Prices is safe for concurrent use.
type Prices struct {
	mu    sync.RWMutex
	cents map[int]int
}

// NewPrices lists every product at ten euros.
func NewPrices() *Prices {
	p := &Prices{cents: map[int]int{}}
	for product := 0; product < products; product++ {
		p.Set(product, 1000)
	}
	return p
}

// Get returns what a product costs, in cents.
func (p *Prices) Get(product int) int {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return p.cents[product]
}

// Set changes a price.
func (p *Prices) Set(product, cents int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cents[product] = cents
}

// ServeHTTP answers /quote?items=N with the price of a basket. It looks up each item, so the
// lock matters for a large basket, and hardly at all for a small one.
func (p *Prices) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	items, err := strconv.Atoi(r.URL.Query().Get("items"))
	if err != nil || items < 0 || items > largestBasket {
		http.Error(w, fmt.Sprintf("items must be from 0 to %d", largestBasket), http.StatusBadRequest)
		return
	}
	total := 0
	for item := 0; item < items; item++ {
		total += p.Get(item % products)
	}
	fmt.Fprintln(w, total)
}
