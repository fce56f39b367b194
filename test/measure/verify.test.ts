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

describe('the tests pass only if they ran', () => {
  const CODE = 'package m\nconst Mode = ""';
  let verify;
  beforeAll(async () => {
    const dir = tree({
      'go.mod': goMod('example.com/m'),
      'm.go': CODE,
      'm_test.go': `package m
import ("os"; "strings"; "testing"; "time")
func TestPanics(t *testing.T) { panic("no database") }
func TestExits(t *testing.T) { os.Exit(3) }
func TestHangs(t *testing.T) { t.Parallel(); time.Sleep(time.Minute) }
func TestBesideTheHang(t *testing.T) { t.Parallel() }
func TestLoud(t *testing.T) {
	for i := 0; i < 3000; i++ { os.Stdout.WriteString(strings.Repeat("--- FAIL: TestLoud ", 50) + "\\n") }
	if !testing.Short() { t.Error("GOFLAGS was dropped") }
}
func TestLater(t *testing.T) {
	switch Mode {
	case "fail": t.Error("wrong")
	case "skip": t.Skip()
	case "hang": time.Sleep(time.Minute)
	}
}
func TestMain(tests *testing.M) { if Mode != "leave" { os.Exit(tests.Run()) } }`,
      'db/db_test.go': `package db
import ("testing"; _ "example.com/m")
func TestMain(*testing.M) { println("no server") }
func TestQuery(t *testing.T) {}`,
    });
    const project = await openProject(dir, { limits: { outputMiB: 1 }, goEnv: { GOFLAGS: '-short' } });
    const verifier = new Verifier(project, { stallSeconds: 3 });
    verify = (mode) => verifier.verify([{ file: 'm.go', after: CODE.replace('""', `"${mode}"`) }]);
  });

  test('those after a crash, a hang or a flood of output run, and those that cannot are named', async () => {
    const [, , plain, race] = await verify('harmless');
    expect(plain).toMatchObject({ status: 'passed', testsPassed: 3, flaky: [] });
    expect(plain.oldFailures).toEqual([
      'example.com/m TestPanics: panic: no database',
      'example.com/m TestExits: fails early',
      'example.com/m TestHangs: was stopped after 3 s without progress',
    ]);
    expect(plain.notRun).toEqual(['example.com/m/db: TestQuery, because the test binary exits early (no server)']);
    expect(race).toMatchObject({ status: 'passed', testsPassed: 3 });
  });

  test.each([
    ['fail', /TestLater: m_test.go:\d+: wrong/],
    ['skip', /TestLater passed without the patch and did not run with it, because of a call to Skip/],
    ['hang', /TestLater: was stopped after 6 s without progress/],
    ['leave', /TestLoud, TestLater.* did not run with it, because the test binary exits early/],
  ])('a patch that makes a later test %s is refused', async (mode, failure) => {
    expect((await verify(mode))[2]).toMatchObject({ status: 'failed', newFailures: [expect.stringMatching(failure)] });
  });
});

test('another module is left out, and named, when it would bring in many dependencies', async () => {
  const parts = Array.from({ length: 40 }, (_, index) => `p${index}`);
  const requiring = (name) =>
    goMod(`example.com/${name}`, 'require example.com/m v0.0.0\nreplace example.com/m => ../\n');
  const dir = tree({
    'go.mod': goMod('example.com/m'),
    'm.go': 'package m',
    'demo/go.mod': requiring('demo'),
    'demo/demo.go': 'package demo\nimport _ "example.com/m"',
    'cloud/go.mod': requiring('cloud'),
    'cloud/plugin/plugin.go': `package plugin\nimport (_ "example.com/m"\n${parts.map((part) => `_ "example.com/cloud/${part}"`).join('\n')})`,
    ...Object.fromEntries(parts.map((part) => [`cloud/${part}/sdk.go`, `package ${part}`])),
  });
  const verifier = new Verifier(await openProject(dir, {}, ['.', 'demo', 'cloud']));
  const [build, , tests] = await verifier.verify([{ file: 'm.go', after: 'package m\n' }]);
  expect(build).toMatchObject({ packages: 2, notRun: [expect.stringMatching(/^example.com\/cloud\/plugin, because/)] });
  expect(tests).toMatchObject({ status: 'skipped', note: 'There is no test to run.' });
});
