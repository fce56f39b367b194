// Package catalog is the price list of a shop: every request reads it, and a back office changes it now and then.
package catalog

import "sync"

// Catalog is safe for concurrent use.
type Catalog struct {
	mu        sync.RWMutex
	prices    map[int]int
	discounts map[int]int
}

// New returns an empty catalog.
func New() *Catalog {
	return &Catalog{prices: map[int]int{}, discounts: map[int]int{}}
}

// Price returns what a product costs now, in cents.
func (c *Catalog) Price(product int) (int, bool) {
	c.mu.RLock()
	cents, listed := c.prices[product]
	if !listed {
		c.mu.RUnlock()
		return 0, false
	}
	cents -= cents * c.discounts[product] / 100
	c.mu.RUnlock()
	return cents, true
}

// List adds a product or changes its price.
func (c *Catalog) List(product, cents int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.prices[product] = cents
}

// Discount takes a percentage off a product's price.
func (c *Catalog) Discount(product, percent int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.discounts[product] = percent
}
