package main

import "testing"

func TestStoresAgreeAndAllocateNothing(t *testing.T) {
	for _, c := range contests {
		for _, subject := range []subject{c.subject, c.original} {
			s := subject.build(table{})
			s.set("a", 7)
			if s.get("a") != 7 || s.size() != 1 {
				t.Errorf("%s does not hold what was stored", subject.name)
			}
			if n := testing.AllocsPerRun(100, func() { s.set("a", s.get("a")+s.size()) }); n != 0 {
				t.Errorf("%s: %v allocations", subject.name, n)
			}
		}
	}
}

func TestRatioPairsRounds(t *testing.T) {
	if got := ratio([]float64{10, 4, 300, 8, 5}, []float64{10, 2, 100, 2, 1}); got != "3.00 (2.00-4.00)" {
		t.Errorf("got %s", got)
	}
}
