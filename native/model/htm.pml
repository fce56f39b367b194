/*
 * The htm protocol (optilib/htm_transaction.go) on two RWMutexes, A and B. A
 * Mutex is the case without readers.
 *
 * Each thread runs one job, elided or not. Spin checks that no transaction
 * commits beside a holder that excludes it, that no update is lost, that only
 * held locks are released, and that all finish with the locks free.
 *
 * The hardware is modelled by its contract: a transaction's writes appear at its
 * commit, a write to what it has read aborts it, and it may abort at any time.
 * Each BUG_ macro plants a fault that the check must find.
 */

#define THREADS 3
#define ATTEMPTS 2
#define A 0
#define B 1

/* sync.RWMutex: a writer takes the inner mutex, announces, waits for readers */
bool writerLock[2], announced[2];
byte readers[2];

byte data[2];
byte updates[2], realReaders[2], realWriters[2]; /* for the assertions */

/* each transaction's read set, and whether it has been aborted */
byte readSet[THREADS];
bool doomed[THREADS];
#define WORD(m) (1 << (m))
#define VALUE(m) (4 << (m))

#define doom(t, what) doomed[t] = doomed[t] || (t != _pid && (readSet[t] & (what)))
#define touch(what) doom(0, what); doom(1, what); doom(2, what)

inline lock(m) {
  atomic { !writerLock[m] -> writerLock[m] = true; touch(WORD(m)) }
  d_step { announced[m] = true; touch(WORD(m)) }
  atomic { readers[m] == 0 -> realWriters[m]++ }
}

inline unlock(m) {
  d_step { assert(realWriters[m] == 1); realWriters[m]--; announced[m] = false; touch(WORD(m)) }
  d_step { writerLock[m] = false; touch(WORD(m)) }
}

inline update(m) {
  value = data[m];
  d_step { data[m] = value + 1; value = 0; updates[m]++; touch(VALUE(m)) }
}

inline lockedRead() {
  atomic { !announced[A] -> readers[A]++; realReaders[A]++; touch(WORD(A)) }
  value = data[A];
  d_step { assert(value == data[A]); value = 0 }
  d_step { readers[A]--; realReaders[A]--; touch(WORD(A)) }
}

#ifdef BUG_READERS_IGNORED
#define taken(m, writes) (writerLock[m])
#else
#define taken(m, writes) (announced[m] || (writes && (writerLock[m] || readers[m] > 0)))
#endif

inline subscribe(m, writes) {
  d_step {
#ifndef BUG_NO_SUBSCRIPTION
    readSet[_pid] = readSet[_pid] | WORD(m);
#endif
    doomed[_pid] = doomed[_pid] || taken(m, writes)
  }
}

inline load(m) {
  d_step { readSet[_pid] = readSet[_pid] | VALUE(m); value = data[m] }
}

#define mayCommit(m, writes) (realWriters[m] == 0 && (!writes || realReaders[m] == 0))

/* Ends an attempt whose section loaded data[m]. It also held outer, if nested. */
inline finish(outer, m, writes) {
  atomic {
    if
    :: !doomed[_pid] ->
       assert(mayCommit(outer, writes) && mayCommit(m, writes) && value == data[m]);
       committed = true;
       if
       :: writes -> data[m] = value + 1; updates[m]++; touch(VALUE(m))
       :: else
       fi
    :: skip
    fi;
    readSet[_pid] = 0; doomed[_pid] = false; value = 0; attempt++
  }
}

/* The perceptron and the cause of an abort may end the attempts early. */
#define attempts(section) \
  do \
  :: !committed && attempt < ATTEMPTS -> section \
  :: break \
  od; \
  attempt = 0

inline elidedRead() {
  attempts(subscribe(A, false); load(A); finish(A, A, false));
  if
  :: !committed -> lockedRead()
  :: else
  fi
}

inline elidedWrite(m) {
  attempts(subscribe(m, true); load(m); finish(m, m, true));
  if
  :: !committed -> lock(m); update(m); unlock(m)
  :: else
  fi
}

inline nested() {
  attempts(subscribe(A, true); subscribe(B, true); load(B); finish(A, B, true));
  if
  :: !committed -> lock(A); elidedWrite(B); unlock(A)
  :: else
  fi
}

#ifdef BUG_MISMATCH_IGNORED
#define abortMismatch skip
#else
#define abortMismatch doomed[_pid] = true
#endif

/* A.Lock(); l.FastWLock(B); l.FastWUnlock(A); B.Unlock() */
inline handOverHand() {
  lock(A);
  attempts(subscribe(B, true); load(B); abortMismatch; finish(B, B, true));
  if
  :: !committed -> lock(B); update(B); unlock(A)
  :: else
  fi;
  unlock(B)
}

byte finished;

active [THREADS] proctype thread() {
  byte value, attempt;
  bool committed;
  if
  :: elidedRead()
  :: elidedWrite(A)
  :: elidedWrite(B)
  :: nested()
  :: handOverHand()
  fi;
  d_step {
    committed = false;
    finished++;
    assert(finished < THREADS ||
      (data[A] == updates[A] && data[B] == updates[B] && !writerLock[A] && !writerLock[B] && readers[A] == 0))
  }
}
