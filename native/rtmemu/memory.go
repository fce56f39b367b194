//go:build linux && amd64

package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"strconv"
	"strings"
)

const pageSize = 4096

// A span is a range of addresses.
type span struct{ start, end int64 }

// A mapping is a line of /proc/PID/maps.
type mapping struct {
	span
	permissions string
	fromFile    bool
}

// memory is the address space of a stopped process.
type memory struct {
	pid           int
	data, pagemap *os.File

	saved    []span
	contents []byte // of the saved spans, one after another
}

func openMemory(pid int) (m *memory, err error) {
	m = &memory{pid: pid}
	if m.data, err = os.OpenFile(fmt.Sprintf("/proc/%d/mem", pid), os.O_RDWR, 0); err != nil {
		return nil, err
	}
	m.pagemap, err = os.Open(fmt.Sprintf("/proc/%d/pagemap", pid))
	return m, err
}

func (m *memory) mappings() ([]mapping, error) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/maps", m.pid))
	if err != nil {
		return nil, err
	}
	var all []mapping
	for _, line := range strings.Split(string(text), "\n") {
		fields := strings.Fields(line)
		if len(fields) < 5 {
			continue
		}
		from, to, _ := strings.Cut(fields[0], "-")
		start, err1 := strconv.ParseInt(from, 16, 64)
		end, err2 := strconv.ParseInt(to, 16, 64)
		if err1 == nil && err2 == nil { // the kernel's own page is out of range
			all = append(all, mapping{span{start, end}, fields[1], fields[4] != "0"})
		}
	}
	return all, nil
}

// writable returns the writable memory, less the pages that were never touched
// and so hold zeros. Go maps far more than it touches.
func (m *memory) writable() ([]span, error) {
	mappings, err := m.mappings()
	if err != nil {
		return nil, err
	}
	var spans []span
	for _, area := range mappings {
		if area.permissions[1] != 'w' {
			continue
		}
		entries := make([]byte, (area.end-area.start)/pageSize*8)
		if _, err := m.pagemap.ReadAt(entries, area.start/pageSize*8); err != nil {
			return nil, err
		}
		for page := area.start; page < area.end; page, entries = page+pageSize, entries[8:] {
			const presentOrSwapped = 3 << 62
			if !area.fromFile && binary.LittleEndian.Uint64(entries)&presentOrSwapped == 0 {
				continue
			}
			if last := len(spans) - 1; last >= 0 && spans[last].end == page {
				spans[last].end += pageSize
			} else {
				spans = append(spans, span{page, page + pageSize})
			}
		}
	}
	return spans, nil
}

func (m *memory) save() (err error) {
	if m.saved, err = m.writable(); err != nil {
		return err
	}
	size := int64(0)
	for _, s := range m.saved {
		size += s.end - s.start
	}
	if int64(len(m.contents)) < size {
		m.contents = make([]byte, 2*size)
	}
	return m.transferSaved(m.data.ReadAt)
}

// restore undoes every write since save.
func (m *memory) restore() error {
	touched, err := m.writable()
	if err != nil {
		return err
	}
	zeros, saved := make([]byte, pageSize), m.saved
	for _, s := range touched {
		for page := s.start; page < s.end; page += pageSize {
			for len(saved) > 0 && saved[0].end <= page {
				saved = saved[1:]
			}
			if len(saved) > 0 && saved[0].start <= page {
				continue
			}
			if _, err := m.data.WriteAt(zeros, page); err != nil {
				return err
			}
		}
	}
	return m.transferSaved(m.data.WriteAt)
}

func (m *memory) transferSaved(transfer func([]byte, int64) (int, error)) error {
	rest := m.contents
	for _, s := range m.saved {
		n, err := transfer(rest[:s.end-s.start], s.start)
		if err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}
