/*
 * The portable protocol (optilib/portable_read.go and portable_gate.go).
 *
 * Each thread runs ROUNDS sections of any kind. Spin checks that a writer
 * overlaps nobody, that no reader sees half a write, and that all finish.
 *
 * Without TSO, memory is sequentially consistent, as Go's atomics are on every
 * CPU. With TSO, plain stores wait in a buffer, and a reader leaves with one.
 * Each BUG_ macro plants a fault that the check must find.
 *
 * The sync lock is taken to be correct. A Mutex is the case in which nobody
 * shares it. The policy is left open: the gate may come ajar at any time.
 */

#define THREADS 3
#define SLOTS 2
#ifndef ROUNDS
#define ROUNDS (_pid == 0 -> 2 : 1)
#endif

/* gate states and slot tags; an opening's number is 2 or 4, so numbers recur */
#define OPEN 1
#define AJAR 8
#define SEAT_AWAITED 16
#define SEATED 33
#define closed(state) ((state) & ~OPEN)

/* cells of memory: the slots, the seat, then the guarded data */
#define SEAT SLOTS
#define DATA (SLOTS + 1)

byte memory[SLOTS + 2];
byte gate;
byte number = 2;
bool asleep[THREADS];

byte sharers, queued; /* the sync.RWMutex */
bool owned;

byte reading, writing; /* who is inside; only the assertions use them */

#ifdef TSO
chan buffer[THREADS] = [3] of { byte, byte };
#define drained (len(buffer[_pid]) == 0)
#define store(cell, value) buffer[_pid] ! cell, value
#else
#define drained true
#define store(cell, value) memory[cell] = value
#endif

/* Every atomic write first drains the thread's buffer. */
#define fenced(step) atomic { drained -> step }

inline lockExclusive() {
  fenced(queued++);
  atomic { !owned && sharers == 0 -> owned = true; queued-- }
}

inline wakeWriters() {
  d_step { asleep[0] = false; asleep[1] = false; asleep[2] = false }
}

inline release() {
  fenced(seen = memory[slot]; memory[slot] = 0);
  assert(seen != 0);
  if
  :: !(seen & OPEN) -> wakeWriters()
  :: else
  fi;
  seen = 0
}

inline leave() {
#ifdef TSO
  if
  :: memory[slot] & OPEN -> store(slot, 0)
  :: else -> release()
  fi
#else
  release()
#endif
}

inline read() {
  d_step { reading++; assert(writing == 0 && memory[DATA] == 0) }
  d_step { assert(writing == 0 && memory[DATA] == 0); reading-- }
}

inline write() {
  d_step { assert(writing == 0 && reading == 0); writing++ }
  store(DATA, 1);
  store(DATA, 0);
  writing--
}

inline tryOpen() {
#ifdef BUG_OPEN_WITHOUT_LOCK
  fenced(gate = (gate == AJAR -> number | OPEN : gate))
#else
  if
  :: atomic { drained && !owned && queued == 0 -> sharers++ }
     d_step { number = 6 - number; gate = (gate == AJAR -> number | OPEN : gate) }
     sharers--
  :: skip
  fi
#endif
}

inline claim() {
#ifdef BUG_PLAIN_ANNOUNCEMENT
  atomic {
    inside = drained && memory[slot] == 0 && slot == _pid;
    if
    :: inside -> store(slot, state)
    :: else
    fi
  }
#else
  fenced(inside = memory[slot] == 0; memory[slot] = (inside -> state : memory[slot]))
#endif
}

inline reader() {
  if
  :: gate == 0 -> fenced(gate = (gate == 0 -> AJAR : gate)); tryOpen()
  :: gate == AJAR -> tryOpen()
  :: skip
  fi;
  state = gate;
  if
  :: state & OPEN ->
     if
     :: slot = 0
     :: slot = 1
     fi;
     claim();
#ifndef BUG_NO_SECOND_LOOK
     if
     :: inside && gate != state -> inside = false; release()
     :: else
     fi
#endif
  :: state == 0 ->
     fenced(slot = SEAT; inside = memory[SEAT] == 0; memory[SEAT] = SEATED);
#ifndef BUG_NO_LOOK_AT_LOCK
     if
     :: inside && (owned || queued > 0) -> inside = false; release()
     :: !inside || !owned
     fi
#endif
  :: else
  fi;
  state = 0;
  if
  :: inside -> read(); leave()
  :: !inside -> atomic { drained && !owned && queued == 0 -> sharers++ } read(); sharers--
  :: !inside -> lockExclusive(); read(); owned = false /* ReadOnlyLock */
  fi
}

inline close() {
  state = gate;
  fenced(gate = (gate == state -> closed(state) : gate));
  state = state | OPEN
}

#define gone (closed(memory[slot]) != closed(state))

/* A sleeper marks the tag and lies down in one step, under the Cond's lock. */
inline await() {
  do
  :: atomic { !gone -> memory[slot] = closed(state); asleep[_pid] = true }
     if
     :: !asleep[_pid]
#ifndef BUG_NO_ALARM
     :: gone -> asleep[_pid] = false
#endif
     fi
  :: gone -> break
  od
}

/* inside is false afterwards if trying is set and a reader is announced. */
inline revoke(trying) {
  inside = true;
  if
  :: gate != 0 ->
     if
     :: gate != AJAR ->
        close();
#ifndef BUG_READERS_IGNORED
        do
        :: slot < SLOTS ->
           if
           :: memory[slot] == state && trying -> inside = false; break
           :: memory[slot] == state && !trying ->
              if
              :: memory[slot] != state /* while it spins */
              :: await()
              fi
           :: else
           fi;
           slot++
        :: else -> break
        od
#endif
     :: else
     fi;
     if
     :: !inside -> fenced(gate = state)
     :: inside -> fenced(gate = 0)
     :: inside -> fenced(gate = AJAR)
     fi
  :: else
  fi;
  d_step { state = SEATED; slot = SEAT }
  if
  :: gone
  :: !gone && trying -> inside = false
  :: !gone && !trying -> fenced(seen = gate; gate = SEAT_AWAITED); await(); fenced(gate = seen)
  fi;
  d_step { state = 0; slot = 0; seen = 0 }
}

inline writer() {
  if
  :: if
     :: gate != 0 -> close(); state = 0
     :: skip
     fi;
     lockExclusive();
     revoke(false)
  :: atomic { drained && !owned && sharers == 0 -> owned = true }
     revoke(true)
  fi;
  if
  :: inside -> write()
  :: else
  fi;
  fenced(owned = false)
}

active [THREADS] proctype thread() {
  byte round, state, slot, seen;
  bool inside;
  do
  :: round < ROUNDS ->
     if
     :: reader()
     :: writer()
     fi;
     d_step { round++; slot = 0; inside = false }
  :: else -> break
  od
}

#ifdef TSO
#define flush(t) atomic { buffer[t] ? cell, value -> memory[cell] = value; cell = 0; value = 0 }

active proctype storeBuffers() {
  byte cell, value;
end:
  do
  :: flush(0)
  :: flush(1)
  :: flush(2)
  od
}
#endif
