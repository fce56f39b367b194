package replay

// A call has to be found again in another process, and in patched code. Its number among the calls is not enough,
// because maps and goroutines change the order. So each call gets three keys, and gocc uses the first that is the same
// in two runs:
//
//  1. the function, its arguments, and what has been stored in its receiver
//  2. the function and its arguments
//  3. the function alone
//
// Each ends in the number of earlier calls that had the same key.

import (
	"fmt"
	"hash/fnv"
	"io"
	"reflect"
	"runtime/debug"
	"strings"
)

type receiver struct {
	id int
	// stores counts the calls without a result so far. history is the sum of their hashes, so their order is no matter.
	stores  int
	history uint64
	// value keeps the address from being used again.
	value interface{}
}

var (
	receivers   = map[uintptr]*receiver{}
	occurrences = map[string]int{}
)

// identify needs mu.
func identify(call *Call) {
	subject := call.Receiver
	if subject == nil && len(call.Arguments) > 0 && reflect.ValueOf(call.Arguments[0]).Kind() == reflect.Ptr {
		subject = call.Arguments[0]
	}
	address := addressIn(reflect.ValueOf(subject))
	if receivers[address] == nil {
		receivers[address] = &receiver{id: len(receivers), value: subject}
	}
	call.receiver = receivers[address]

	call.arguments = hashOf(call.Arguments, false)
	stems := [...]string{
		fmt.Sprintf("%d.%x.%x", call.Function, call.arguments, call.receiver.history),
		fmt.Sprintf("%d.%x", call.Function, call.arguments),
		fmt.Sprintf("%d", call.Function),
	}
	for i, stem := range stems {
		call.keys[i] = fmt.Sprintf("%s#%d", stem, occurrences[stem])
		occurrences[stem]++
	}
	if !call.hasValues() {
		call.receiver.stores++
		call.receiver.history += call.arguments + uint64(call.Function)
	}
}

func (call *Call) hasValues() bool { return strings.ContainsAny(call.Shape, "vb") }

// addressIn gives the first address that a value holds, which all its copies share.
func addressIn(v reflect.Value) uintptr {
	switch v.Kind() {
	case reflect.Ptr, reflect.Map, reflect.Slice, reflect.Chan:
		return v.Pointer()
	case reflect.Struct:
		for i := 0; i < v.NumField(); i++ {
			if address := addressIn(v.Field(i)); address != 0 {
				return address
			}
		}
	}
	return 0
}

// hashOf hashes the first few hundred parts of some values. It never walks a map, which another goroutine may be
// writing. Keys follow no pointers, because a patch changes the structs behind them.
func hashOf(values []interface{}, followPointers bool) uint64 {
	sum := fnv.New64a()
	walker := hasher{sum, followPointers, 256}
	func() {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		defer func() { _ = recover() }()
		for _, value := range values {
			walker.add(reflect.ValueOf(value))
		}
	}()
	return sum.Sum64()
}

type hasher struct {
	out            io.Writer
	followPointers bool
	partsLeft      int
}

func (h *hasher) add(v reflect.Value) {
	if h.partsLeft--; h.partsLeft < 0 || !v.IsValid() {
		return
	}
	switch v.Kind() {
	case reflect.Ptr:
		if h.followPointers {
			h.add(v.Elem())
		}
	case reflect.Interface:
		h.add(v.Elem())
	case reflect.Struct:
		for i := 0; i < v.NumField(); i++ {
			h.add(v.Field(i))
		}
	case reflect.Slice, reflect.Array:
		fmt.Fprint(h.out, v.Len(), ":")
		for i := 0; i < v.Len() && h.partsLeft > 0; i++ {
			h.add(v.Index(i))
		}
	case reflect.Map, reflect.Chan:
		fmt.Fprint(h.out, v.Len(), ";")
	case reflect.String:
		io.WriteString(h.out, v.String()+";")
	case reflect.Func, reflect.UnsafePointer, reflect.Uintptr:
	default:
		// Without its name the value has no String method, which could take a lock.
		fmt.Fprint(h.out, plain(v), ";")
	}
}

func plain(v reflect.Value) interface{} {
	switch {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return v.Float()
	case v.CanComplex():
		return v.Complex()
	}
	return v.Bool()
}

// outcomeOf tells a call that found something from one that did not:
//
//	error  it returned one
//	none   it has no other result
//	miss   it looked something up, and every result is zero or empty
//	empty  the same, from a getter that has nothing to look up
//	hit    anything else
func (call *Call) outcomeOf(results []interface{}) string {
	values, found := 0, false
	for i, result := range results {
		if call.Shape[i] == 'e' {
			if result != nil {
				return "error"
			}
			continue
		}
		values++
		found = found || !isEmpty(reflect.ValueOf(result))
	}
	switch {
	case values == 0:
		return "none"
	case found:
		return "hit"
	case len(call.Arguments) > 0 || (values > 1 && strings.Contains(call.Shape, "b")):
		return "miss"
	}
	return "empty"
}

func isEmpty(v reflect.Value) bool {
	if v.Kind() == reflect.Map || v.Kind() == reflect.Slice {
		return v.Len() == 0
	}
	return !v.IsValid() || v.IsZero()
}
