import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { added, vetProblems } from '../../src/verify/problems.js';
import { Verifier } from '../../src/verify/verify.js';
import { goMod, tree } from '../support/go-tree.js';
import { openProject } from './open.js';

const LIB = `package lib

import "sync"

type T struct {
	mu sync.Mutex
	n  int
}

func (t *T) Add() { t.mu.Lock(); t.n++; t.mu.Unlock() }

func Copied(t T) int { return t.n }

func Answer() int { return 42 }
`;

function statuses(checks) {
  return checks.map(({ name, status }) => `${name} ${status}`).join(', ');
}

describe('a library that already fails vet and a test', () => {
  let verify;
  beforeAll(async () => {
    const dir = tree({
      'go.mod': goMod('example.com/m'),
      'lib/lib.go': LIB,
      'user/user_test.go': `package user
import ("testing"; "example.com/m/lib")
func TestAlwaysFails(t *testing.T) { t.Error("old news") }
func TestAnswer(t *testing.T) { if lib.Answer() != 42 { t.Error("wrong answer") } }
func TestAdd(t *testing.T) {
	var shared lib.T
	done := make(chan bool)
	go func() { shared.Add(); done <- true }()
	shared.Add()
	<-done
}`,
      'stale/stale.go': 'package stale\nimport "example.com/m/lib"\nvar _ = lib.Gone',
      'unrelated/unrelated_test.go': 'package unrelated\nimport "testing"\nfunc TestNotRun(t *testing.T) { t.Fail() }',
    });
    const verifier = new Verifier(await openProject(dir));
    verify = (from, to) => verifier.verify([{ file: 'lib/lib.go', after: LIB.replace(from, to) }]);
  });

  test('passes with a harmless patch that moves lines', async () => {
    const checks = await verify('type T', '\n\n// Moved.\ntype T');
    expect(statuses(checks)).toBe('build passed, vet passed, test passed, race passed');
    expect(checks.map((check) => check.oldFailures)).toEqual([
      [expect.stringMatching(/stale.*Gone/)],
      [expect.stringMatching(/^lib\/lib.go:15.*passes lock by value/)],
      [expect.stringMatching(/TestAlwaysFails.*old news/)],
      [expect.stringMatching(/TestAlwaysFails/)],
    ]);
  });

  test.each([
    ['build', 'return 42', 'return', /lib\/lib.go:14/],
    ['vet', 'return 42', 'n := 42; n = n; return n', /self-assignment/],
    ['test', 'return 42', 'return 41', /m\/user TestAnswer.*wrong answer/],
    ['test', 'return 42', 'go panic("boom"); select {}', /m\/user TestAnswer: panic: boom/],
    ['race', 't.mu.Lock(); t.n++; t.mu.Unlock()', 't.n++', /TestAdd: data race/],
  ])('fails with a patch that breaks %s', async (name, from, to, failure) => {
    const failed = (await verify(from, to)).filter((check) => check.status === 'failed');
    expect(failed).toMatchObject([{ name, newFailures: [expect.stringMatching(failure)] }]);
  });
});

test('a test that fails now and then is not held against the patch', async () => {
  const counter = join(tree(), 'runs');
  const dir = tree({
    'go.mod': goMod('example.com/m'),
    'm.go': 'package m',
    'm_test.go': `package m
import ("os"; "testing")
func TestSteady(t *testing.T) {}
func TestFlaky(t *testing.T) {
	runs, _ := os.ReadFile("${counter}")
	os.WriteFile("${counter}", append(runs, '.'), 0o600)
	if len(runs) < 8 && len(runs)%2 == 1 { t.Fail() }
}`,
  });
  const checks = await new Verifier(await openProject(dir)).verify([{ file: 'm.go', after: 'package m\n' }]);
  expect(checks[2]).toMatchObject({ status: 'passed', newFailures: [], flaky: ['example.com/m TestFlaky'] });
});

test("a vet finding is the same one after the mutex's type has changed, but a second copy is new", () => {
  const vet = (...lines) => vetProblems({ ok: false, stdout: '', stderr: lines.join('\n'), seconds: 0 });
  const before = vet('# m', './a.go:3:9: F passes lock by value: m.T contains sync.RWMutex');
  const after = 'a.go:5:9: F passes lock by value: m.T contains m/internal/optilib.RWMutex contains sync.Mutex';
  expect(added(before, vet(after))).toEqual([]);
  expect(added(before, vet(after, after))).toHaveLength(1);
});
