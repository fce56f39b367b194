// What ten times the code costs `gocc analyze --tests`:
//   npx tsx bench/analysis/scaling.ts [--rounds N] [--types N] [MODULE...]
// Each MODULE is copied ten times into one module, and two generated packages get ten times the types.

import { cpSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { median } from 'simple-statistics';
import { moduleAround } from '../../src/go/modules.js';
import { runAnalyze, scratchDirectory } from './run.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' }, types: { type: 'string', default: '300' } },
});

function copiesOf(source: string, times: number): string {
  const root = scratchDirectory();
  const { path, dir } = moduleAround(source);
  cpSync(join(dir, 'go.mod'), join(root, 'go.mod'));
  for (let index = 0; index < times; index++) {
    const copy = join(root, `copy${index}`);
    cpSync(dir, copy, { recursive: true });
    rmSync(join(copy, 'go.mod'));
    for (const name of readdirSync(copy, { recursive: true, encoding: 'utf8' }).filter((file) =>
      file.endsWith('.go'),
    )) {
      const text = readFileSync(join(copy, name), 'utf8');
      writeFileSync(
        join(copy, name),
        text.replaceAll(`"${path}/`, `"${path}/copy${index}/`).replaceAll(`"${path}"`, `"${path}/copy${index}"`),
      );
    }
  }
  return root;
}

/** Each type calls an earlier one with its own lock held, directly and through an interface that all of them implement. */
const storeSource = (index: number) => `package stores

import "sync"

type store${index} struct {
	mu     sync.RWMutex
	items  map[string]int
	parent *store${index >> 1}
	other  sizer
}

func (s *store${index}) get(key string) int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if value, ok := s.items[key]; ok {
		return value
	}
	return s.parent.get(key)
}

func (s *store${index}) size() int {
	s.mu.Lock()
	size := len(s.items)
	s.mu.Unlock()
	return size
}

func (s *store${index}) set(key string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.items[key] = s.other.size()
}

var _ = store${index}{other: &store${index >> 1}{}}
`;

/** Each type's sections call through an interface value that may hold any of the types. */
const nodeSource = (index: number) => `package stores

import "sync"

type node${index} struct {
	mu    sync.RWMutex
	count int
	next  sizer
}

func newNode${index}(next sizer) sizer { return &node${index}{next: next} }

func (n *node${index}) size() int {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return n.count + n.next.size()
}

func (n *node${index}) peek() *int {
	total := n.count + *n.next.peek()
	return &total
}

type view${index} struct {
	mu sync.Mutex
	of sizer
}

func (v *view${index}) total() int {
	v.mu.Lock()
	defer v.mu.Unlock()
	return *v.of.peek()
}

func (v *view${index}) lockedTotal() int {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.of.size()
}

func init() {
	all = append(all, newNode${index}(all[0]))
	_ = view${index}{of: all[1]}
}
`;
const SIZER = 'package stores\n\ntype sizer interface{ size() int }\n';
const NODES = 'package stores\n\ntype sizer interface {\n\tsize() int\n\tpeek() *int\n}\n\nvar all []sizer\n';

function generatedPackage(times: number, common: string, sourceOf: (index: number) => string): string {
  const root = join(scratchDirectory(), 'stores');
  mkdirSync(root);
  writeFileSync(join(root, 'go.mod'), 'module example.com/stores\n\ngo 1.21\n');
  writeFileSync(join(root, 'sizer.go'), common);
  for (let index = 0; index < Number(values.types) * times; index++)
    writeFileSync(join(root, `store${index}.go`), sourceOf(index));
  return root;
}

function compare(make: (times: number) => string) {
  const dirs = [make(1), make(10)];
  const rounds = Array.from({ length: Number(values.rounds) }, () => dirs.map(runAnalyze));
  const growth = (figure: (run) => number, digits: number) => {
    const [small, large] = [0, 1].map((side) => median(rounds.map((round) => figure(round[side]))));
    return `${small.toFixed(digits)} to ${large.toFixed(digits)}: ${(large / small).toFixed(1)}x`;
  };
  return {
    sections: growth((run) => run.report.sections.length, 0),
    seconds: growth((run) => run.seconds, 1),
    MiB: growth((run) => run.mebibytes, 0),
  };
}

console.table({
  'one generated package': compare((times) => generatedPackage(times, SIZER, storeSource)),
  'all types behind one interface': compare((times) => generatedPackage(times, NODES, nodeSource)),
  ...Object.fromEntries(positionals.map((dir) => [dir, compare((times) => copiesOf(dir, times))])),
});
