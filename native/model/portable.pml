/*
 * The portable protocol (optilib/portable.go) on two RWMutexes that share two
 * slots. A Mutex is the case in which no two readers hold the lock.
 *
 * Three threads run four sections: elided reads, ordinary reads, Lock and TryLock.
 * Spin checks that a writer overlaps nobody, that nobody sleeps for ever, and that
 * all slots end up free. Every shared word is atomic in Go, so the model is
 * sequentially consistent. The policy is left open: a reader may always try to open
 * a gate, and always give up. Each BUG_ macro plants a fault that must be found.
 */

#define THREADS 3
#define CLOSED 0
#define OPEN 1
#define CLOSING 2

/* sync.RWMutex: a writer takes the inner mutex, announces itself, waits for readers */
bool writerLock[2], announced[2];
byte readers[2];

byte gate[2];
byte slot[2];   /* 0, or a gate's tag, marked if a writer sleeps */
bool sleeping;   /* the mutex that guards the sleepers */
bool sleeper[2]; /* by gate */
#define TAG (3 + 2 * m)
#define MARKED (TAG - 1)

byte reading[2], writing[2]; /* for the assertions */

inline read() {
  d_step { assert(writing[m] == 0); reading[m]++ }
  reading[m]--
}

inline write() {
  d_step { assert(writing[m] == 0 && reading[m] == 0); writing[m]++ }
  writing[m]--
}

inline lockedRead() {
  atomic { !announced[m] -> readers[m]++ }
  read();
  readers[m]--
}

inline unlock() {
  announced[m] = false;
  writerLock[m] = false
}

inline leave() {
  if
  :: atomic { slot[s] == TAG -> slot[s] = 0 }
  :: atomic { slot[s] != TAG -> assert(slot[s] == MARKED); slot[s] = 0 }
#ifndef BUG_NO_WAKE_UP
     atomic { !sleeping -> assert(sleeper[m]); sleeper[m] = false }
#endif
  fi
}

inline tryOpen() {
#ifdef BUG_OPEN_WITHOUT_LOCK
  atomic { gate[m] == CLOSED -> gate[m] = OPEN }
#else
  atomic { !announced[m] -> readers[m]++ }
  d_step { gate[m] = (gate[m] == CLOSED -> OPEN : gate[m]) }
  readers[m]--
#endif
}

#ifdef BUG_NO_SECOND_LOOK
#define stillOpen true
#else
#define stillOpen (gate[m] == OPEN)
#endif

inline elidedRead() {
  do
  :: atomic { gate[m] == OPEN -> if :: s = 0 :: s = 1 fi }
     if
     :: atomic { slot[s] == 0 -> slot[s] = TAG }
        if
        :: stillOpen -> read(); leave(); break
        :: else -> leave()
        fi
     :: slot[s] != 0
     fi;
     s = 0
  :: tryOpen()
  :: skip; lockedRead(); break
  od
}

/* The writer may see the reader leave, or go to sleep, at any look. */
inline await() {
  if
#ifdef BUG_READERS_IGNORED
  :: skip
#else
  :: slot[s] != TAG
  :: slot[s] == TAG ->
#ifndef BUG_MARK_BEFORE_JOINING
     atomic { !sleeping -> sleeping = true }
#endif
     if
     :: atomic { slot[s] == TAG -> slot[s] = MARKED }
        sleeper[m] = true
     :: slot[s] != TAG
     fi;
     sleeping = false;
     !sleeper[m]
#endif
  fi
}

inline lockedWrite() {
  d_step { gate[m] = (gate[m] == OPEN -> CLOSING : gate[m]) }
  atomic { !writerLock[m] -> writerLock[m] = true }
  announced[m] = true;
  readers[m] == 0;
  if
  :: gate[m] == CLOSED
  :: else -> gate[m] = CLOSED; await(); s = 1; await()
  fi;
  write();
  unlock()
}

inline triedWrite() {
  atomic { !writerLock[m] && readers[m] == 0 -> writerLock[m] = true; announced[m] = true }
  if
  :: gate[m] == CLOSED -> write()
  :: else ->
     d_step { before = gate[m]; gate[m] = CLOSED }
     do
     :: s < 2 && slot[s] != TAG -> s++
     :: s < 2 && slot[s] == TAG ->
#ifndef BUG_TRYLOCK_FORGETS_READERS
        gate[m] = before;
#endif
        break
     :: s == 2 -> write(); break
     od
  fi;
  unlock()
}

byte finished;

active [THREADS] proctype thread() {
  byte m, s, before, sections = (_pid == 0 -> 2 : 1);
  do
  :: atomic { sections > 0 -> sections--; s = 0; before = 0; if :: m = 0 :: m = 1 fi }
     if
     :: elidedRead()
     :: skip; lockedWrite()
     :: triedWrite()
     fi
  :: sections == 0 -> break
  od;
  atomic {
    m = 0; s = 0; before = 0; finished++;
    assert(finished < THREADS || (slot[0] == 0 && slot[1] == 0 && !sleeper[0] && !sleeper[1]))
  }
}
