// Finds the timed loops of a test file, in benchmarks, sub-benchmarks and helpers alike, and what running each in
// parallel takes. This goes by syntax alone. A wrong guess is caught later: the variant fails to build, fails or races.

import type { Expr, For, FuncDecl, FuncLit, Node, Range, SourceFile } from '../go/syntax.js';
import { unparen, walk } from '../go/walk.js';
import { covers } from '../edit/edits.js';

export interface TimedLoop {
  node: For | Range;
  /** The name of the `*testing.B`. */
  b: string;
  /** What it counts to: `b.N`, a variable that holds it, or a parameter that is given it. Absent for `b.Loop`. */
  bound?: string;
  /** Its counter, when the body reads it, and the counter's first value. */
  counter?: { name: string; from: 0 | 1 };
  /** Outer variables that the body assigns, such as result sinks. Each goroutine needs its own. */
  assigned: string[];
}

const TIMER_CALLS = ['ResetTimer', 'StartTimer', 'StopTimer'];
const NOT_IN_PARALLEL = [...TIMER_CALLS, 'Run', 'RunParallel', 'Loop'];

export function findTimedLoops(file: SourceFile): TimedLoop[] {
  const spec = file.imports.flatMap(({ specs }) => specs).find(({ path }) => path === 'testing');
  if (!spec) return [];
  const qualifier = spec.name?.name ?? 'testing';
  const typeName = qualifier === '.' ? '*B' : `*${qualifier}.B`;
  const loops: TimedLoop[] = [];
  for (const declaration of file.decls) {
    walk(declaration, (node) => {
      if (node.kind !== 'funcDecl' && node.kind !== 'funcLit') return;
      const parameter = node.type.params.find(({ type }) => file.text.slice(type.start, type.end) === typeName);
      const b = parameter?.names[0]?.name;
      if (b !== undefined) loops.push(...loopsOf(node, b, file));
    });
  }
  return loops.filter(({ node }) => !loops.some((other) => other.node !== node && covers(other.node, node)));
}

function nameOf(expr: Expr | undefined): string | undefined {
  const inner = expr && unparen(expr);
  return inner?.kind === 'ident' ? inner.name : undefined;
}

/** `N` for `b.N`. */
function memberOf(expr: Expr | undefined, receiver: string): string | undefined {
  return expr?.kind === 'selector' && nameOf(expr.operand) === receiver ? expr.name.name : undefined;
}

function methodCalled(node: Node | undefined, receiver: string): string | undefined {
  return node?.kind === 'call' ? memberOf(node.callee, receiver) : undefined;
}

function nodesIn(root: Node, { literals }: { literals: boolean }): Node[] {
  const nodes: Node[] = [];
  walk(root, (node) => {
    nodes.push(node);
    return literals || node.kind !== 'funcLit';
  });
  return nodes;
}

function loopsOf(owner: FuncDecl | FuncLit, b: string, file: SourceFile): TimedLoop[] {
  if (!owner.body) return [];
  // A loop in a function literal without its own `b` is usually a goroutine's, and so parallel already.
  const nodes = nodesIn(owner.body, { literals: false });
  const bounds = new Set([`${b}.N`, ...parametersGivenN(owner, file)]);
  for (const node of nodes) {
    if (node.kind !== 'assign' || node.op !== ':=' || memberOf(node.right[0], b) !== 'N') continue;
    bounds.add(nameOf(node.left[0]) ?? '');
  }
  const timerCalls = nodes.filter((node) => TIMER_CALLS.includes(methodCalled(node, b) ?? ''));
  const isTimed = (loop: Node): boolean => {
    const previous = timerCalls.findLast((call) => call.start < loop.start && methodCalled(call, b) !== 'ResetTimer');
    const resetLater = timerCalls.some((call) => call.start > loop.start && methodCalled(call, b) === 'ResetTimer');
    return !resetLater && methodCalled(previous, b) !== 'StopTimer';
  };
  const callsLoop = nodes.some((node) => methodCalled(node, b) === 'Loop');

  return nodes.flatMap((node): TimedLoop[] => {
    if (node.kind !== 'for' && node.kind !== 'range') return [];
    const inside = nodesIn(node.body, { literals: true });
    if (!canRunInParallel(node, inside, b)) return [];
    const assigned = outerAssigned(inside);
    if (node.kind === 'for' && methodCalled(node.condition, b) === 'Loop' && !node.init && !node.post) {
      return [{ node, b, assigned }];
    }
    const count = node.kind === 'for' ? countOfFor(node, b, file) : countOfRange(node, file);
    if (!count || assigned.includes(count.name)) return [];
    if (count.bound !== undefined && (!bounds.has(count.bound) || callsLoop || !isTimed(node))) return [];
    const read = inside.some((inner) => inner.kind === 'ident' && inner.name === count.name);
    const counter = read ? { name: count.name, from: count.from } : undefined;
    return [{ node, b, bound: count.bound, counter, assigned }];
  });
}

/** The parameters of a helper for which a call in this file passes `b.N`. */
function parametersGivenN(owner: FuncDecl | FuncLit, file: SourceFile): string[] {
  if (owner.kind !== 'funcDecl') return [];
  const names = owner.type.params.flatMap((group) => group.names.map(({ name }) => name));
  if (names.length < 2) return [];
  const calls = file.decls
    .flatMap((declaration) => nodesIn(declaration, { literals: true }))
    .flatMap((node) => (node.kind === 'call' && nameOf(node.callee) === owner.name.name ? [node] : []));
  const isN = (argument?: Expr): boolean => argument?.kind === 'selector' && argument.name.name === 'N';
  return names.filter((_, index) => calls.length > 0 && calls.every(({ args }) => isN(args[index])));
}

interface Count {
  name: string;
  from: 0 | 1;
  bound?: string;
}

function countOfRange({ left, defines, operand }: Range, file: SourceFile): Count | undefined {
  if (left.length > 1 || (left.length === 1 && !defines)) return undefined;
  return { name: nameOf(left[0]) ?? '', from: 0, bound: file.text.slice(operand.start, operand.end) };
}

/** Takes `i := 0; i < n; i++`, `i := 1; i <= n; i++`, `i := n; i > 0; i--` and `i := 0; b.Loop(); i++`. */
function countOfFor({ init, condition, post }: For, b: string, file: SourceFile): Count | undefined {
  if (init?.kind !== 'assign' || init.op !== ':=' || init.left.length !== 1 || post?.kind !== 'incDec')
    return undefined;
  const text = (expr?: Expr): string => (expr ? file.text.slice(expr.start, expr.end) : '');
  const [name, first] = [text(init.left[0]), text(init.right[0])];
  if (text(post.operand) !== name) return undefined;
  if (methodCalled(condition, b) === 'Loop') return first === '0' && post.op === '++' ? { name, from: 0 } : undefined;
  if (condition?.kind !== 'binary' || text(condition.left) !== name) return undefined;
  const last = text(condition.right);
  if (post.op === '--') return condition.op === '>' && last === '0' ? { name, from: 1, bound: first } : undefined;
  if (first === '0' && (condition.op === '<' || condition.op === '!=')) return { name, from: 0, bound: last };
  return first === '1' && condition.op === '<=' ? { name, from: 1, bound: last } : undefined;
}

function canRunInParallel(loop: For | Range, inside: Node[], b: string): boolean {
  const labels = new Set(inside.flatMap((node) => (node.kind === 'labeled' ? [node.label] : [])));
  const leaves = (node: Node): boolean =>
    node.kind === 'return' || (node.kind === 'branch' && node.label !== undefined && !labels.has(node.label));
  return (
    !nodesIn(loop.body, { literals: false }).some(leaves) &&
    !hasOwnBreak(loop) &&
    !inside.some((node) => node.kind === 'go' || NOT_IN_PARALLEL.includes(methodCalled(node, b) ?? ''))
  );
}

function hasOwnBreak(loop: For | Range): boolean {
  let found = false;
  walk(loop.body, (node) => {
    found ||= node.kind === 'branch' && node.op === 'break' && node.label === undefined;
    return !['for', 'range', 'switch', 'typeSwitch', 'select'].includes(node.kind);
  });
  return found;
}

function outerAssigned(inside: Node[]): string[] {
  const declared = new Set<string | undefined>(['_', undefined]);
  const assigned = new Set<string | undefined>();
  for (const node of inside) {
    if (node.kind === 'assign') node.left.forEach((left) => (node.op === ':=' ? declared : assigned).add(nameOf(left)));
    if (node.kind === 'range') node.left.forEach((left) => (node.defines ? declared : assigned).add(nameOf(left)));
    if (node.kind === 'incDec') assigned.add(nameOf(node.operand));
    if (node.kind === 'var') node.names.forEach(({ name }) => declared.add(name));
    if (node.kind === 'funcType') {
      [...node.params, ...node.results].flatMap(({ names }) => names).forEach(({ name }) => declared.add(name));
    }
    // An OptiLock that the htm patch declared above the loop belongs to one goroutine.
    if (node.kind === 'selector' && /^Fast[RW]?Lock$/.test(node.name.name)) assigned.add(nameOf(node.operand));
  }
  return [...assigned].flatMap((name) => (name === undefined || declared.has(name) ? [] : [name]));
}
