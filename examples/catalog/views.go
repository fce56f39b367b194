package catalog

import "sync"

// Views counts how often each product was looked at. Its zero value is ready to use.
type Views struct {
	mu     sync.Mutex
	counts map[int]int
}

// Count looks like a read, but it makes the map on first use, so gocc leaves it alone.
func (v *Views) Count(product int) int {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.table()[product]
}

// Add records one look at a product.
func (v *Views) Add(product int) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.table()[product]++
}

func (v *Views) table() map[int]int {
	if v.counts == nil {
		v.counts = map[int]int{}
	}
	return v.counts
}
