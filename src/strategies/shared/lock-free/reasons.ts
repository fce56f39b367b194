// Why a reader keeps its lock. `atomic` and `syncmap` give the same reasons, and their readmes explain each.

import type { Clue } from '../../../analysis/code/places.js';
import type { Reason, ReasonId } from '../../../analysis/reasons.js';

export const LOCK_FREE_REASONS = {
  'field-use': {
    message: 'its field is used in a way that needs the plain type',
    remedy: 'Keep the field unexported, and only load and store it. Only index a map, assign its keys and delete them.',
    example: `type Gauge struct {
	mu    sync.Mutex
	level int64
}

func (g *Gauge) Level() int64 {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.level
}

func (g *Gauge) Pointer() *int64 { return &g.level }`,
  },
  'open-hold': {
    message: 'the mutex is also held in a way that is no section',
    remedy: 'Lock and unlock in one function, with no TryLock, and do not hand the mutex out.',
    example: `type Ledger struct {
	mu    sync.Mutex
	total int64
}

func (l *Ledger) Total() int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.total
}

func (l *Ledger) Begin()      { l.mu.Lock() }
func (l *Ledger) Add(n int64) { l.total += n }
func (l *Ledger) Commit()     { l.mu.Unlock() }`,
  },
  'unguarded-store': {
    message: 'its field may be written without the lock',
    remedy: 'Take the exclusive lock there, or keep the helper unexported and call it only with the lock held.',
    example: `type Door struct {
	mu   sync.Mutex
	open bool
}

func (d *Door) IsOpen() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.open
}

func (d *Door) OpenLocked() { d.open = true }`,
  },
  'several-loads': {
    message: 'it reads more than one thing that may change',
    remedy: 'Put what belongs together behind one pointer, replace that as a whole, and load it once.',
    example: `type Range struct {
	mu   sync.Mutex
	low  int
	high int
}

func (r *Range) Width() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.high - r.low
}

func (r *Range) Shift(n int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.low += n
	r.high += n
}`,
  },
  'half-done': {
    message: 'it could see a writer half done',
    remedy: 'Store once in each section, and do so last.',
    example: `type Job struct {
	mu    sync.Mutex
	state int32
}

func (j *Job) State() int32 {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.state
}

func (j *Job) Restart() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.state = 0
	j.state = 1
}`,
  },
  'wait-matters': {
    message: 'a writer that it waits for synchronises with other goroutines',
    remedy: 'Move that step out of the section, or use the hit path, which keeps the wait behind a busy flag.',
    example: `type Conn struct {
	mu     sync.Mutex
	closed bool
	done   chan struct{}
}

func (c *Conn) Closed() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.closed
}

func (c *Conn) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.done)
	c.closed = true
}`,
  },
  alignment: {
    message: 'a larger field could move a 64-bit atomic off its alignment on 32-bit platforms',
    remedy: 'Make that operand an atomic.Int64 or atomic.Uint64, or put it first in its struct.',
    example: `type Meter struct {
	mu    sync.Mutex
	on    bool
	count int64
}

func (m *Meter) On() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.on
}

func (m *Meter) Start() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.on = true
}

func (m *Meter) Tick() { atomic.AddInt64(&m.count, 1) }`,
  },
  'rewrite-form': {
    message: 'some code is written in a way that gocc cannot rewrite and restore exactly',
    remedy: 'Declare the field on a line of its own, and make each store a plain assignment.',
    example: `type Options struct {
	mu   sync.Mutex
	bits uint32
}

func (o *Options) Bits() uint32 {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.bits
}

func (o *Options) Enable(bit uint32) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.bits |= bit
}`,
  },
} satisfies Record<string, Reason>;

export type LockFreeReason = keyof typeof LOCK_FREE_REASONS;

export interface No {
  reason: ReasonId | LockFreeReason;
  chain: Clue[];
}

export function no(reason: No['reason'], chain: Clue | Clue[]): No {
  return { reason, chain: [chain].flat() };
}

export function isNo<T extends object>(outcome: T | No): outcome is No {
  return 'reason' in outcome;
}
