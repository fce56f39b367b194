// Compares the front end's answer for every expression with that of go/types.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { isUntyped } from '../../src/go/checker/universe.js';
import { loadProgram } from '../../src/go/load.js';
import { positionOf } from '../../src/go/position.js';
import { typeText } from '../../src/go/type-text.js';
import { walk } from '../../src/go/walk.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';

/** Without cgo, go/types never runs the C compiler. */
export const ORACLE_ENV = { CGO_ENABLED: '0', GOTOOLCHAIN: 'local', GOPROXY: 'off' };

const AST_KINDS = {
  Ident: 'ident',
  BasicLit: 'literal',
  CompositeLit: 'composite',
  FuncLit: 'funcLit',
  ParenExpr: 'paren',
  SelectorExpr: 'selector',
  IndexExpr: 'index',
  IndexListExpr: 'index',
  SliceExpr: 'slice',
  TypeAssertExpr: 'assertion',
  CallExpr: 'call',
  StarExpr: 'star',
  UnaryExpr: 'unary',
  BinaryExpr: 'binary',
  ArrayType: 'arrayType',
  MapType: 'mapType',
  ChanType: 'chanType',
  StructType: 'structType',
  InterfaceType: 'interfaceType',
  FuncType: 'funcType',
};
const EXPRESSION_KINDS = new Set(Object.values(AST_KINDS));

export function buildOracle(dir: string): string {
  const binary = join(dir, 'oracle');
  execFileSync('go', ['build', '-buildvcs=false', '-o', binary, '.'], { cwd: join(PACKAGE_ROOT, 'test/go/oracle') });
  return binary;
}

function place(file, offset) {
  const { line, column } = positionOf(file, offset);
  return `${line}:${column}`;
}

function expressionsOf(file) {
  const bySpan = new Map();
  for (const decl of file.decls) {
    walk(decl, (node) => {
      const kind = node.kind === 'sliceType' ? 'arrayType' : node.kind;
      if (!EXPRESSION_KINDS.has(kind) || (node === decl.type && decl.kind === 'funcDecl')) return;
      bySpan.set(`${kind} ${place(file, node.start)}${kind === 'literal' ? '' : `-${place(file, node.end)}`}`, node);
    });
  }
  return bySpan;
}

function entityText(entity) {
  if (!entity) return 'unknown';
  if (entity.kind === 'import') return 'import';
  const name = `${entity.kind} ${entity.name.replace('unsafe.', '')}`;
  if (!entity.site) return name;
  const { file, node } = entity.site;
  const { line, column } = positionOf(file, (node.kind === 'ident' ? node : (node.name ?? node)).start);
  return `${name} ${file.path}:${line}${node.kind === 'ident' ? `:${column}` : ''}`;
}

function targetText(target) {
  if (target.kind === 'function') return `function ${entityText(target.func)}`;
  if (target.kind !== 'method') return target.kind;
  const { member } = target;
  return member.kind === 'method' ? `method ${entityText(member.func)}` : `abstractMethod ${member.name}`;
}

/** Pairs of our answer and the reference's. */
function answers(node, info, expected) {
  const pairs = [];
  // go/types notes the type that an untyped constant is converted to, and we its default. Variables' types test untypedness.
  if (expected.type && !isUntyped(info.typeOf(node)) && !isGenericMethodExpression(node, info)) {
    pairs.push([typeText(info.typeOf(node)), expected.type]);
    if (info.typeOf(node).kind !== 'unknown')
      pairs.push([`isType ${info.isType(node)}`, `isType ${Boolean(expected.isType)}`]);
  }
  if (expected.entity) pairs.push([entityText(info.entityOf(node)), expected.entity]);
  if (expected.path) pairs.push([String(info.memberOf(node)?.path.length ?? 'unknown'), expected.path]);
  if (expected.target) pairs.push([targetText(info.targetOf(node)), expected.target]);
  return pairs;
}

/** For an instance of `T.m`, go/types notes a type without the receiver, though the expression takes one. */
function isGenericMethodExpression(node, info) {
  const name = node.kind === 'index' ? node.operand : node;
  return name.kind === 'selector' && info.isType(name.operand) && info.typeArgumentsOf(name).length > 0;
}

/** Only the regrouping of a long chain puts an operator to the right of itself. */
function isBalancedChain(node) {
  return node.kind === 'binary' && node.right.kind === 'binary' && node.right.op === node.op && chainLength(node) > 64;
}

function chainLength(node) {
  return node.kind === 'binary' ? chainLength(node.left) + chainLength(node.right) : 1;
}

function compareFile(file, info, expressions, result) {
  const ours = expressionsOf(file);
  const theirs = new Set();
  const regrouped = [...ours.values()].some(isBalancedChain);
  for (const expected of expressions) {
    const span = expected.span.replace(/^\w+/, (kind) => AST_KINDS[kind]);
    theirs.add(span);
    const node = ours.get(span);
    result.expressions++;
    if (!node) {
      if (!(regrouped && span.startsWith('binary'))) result.wrong.push(`${file.path}: missing ${span}`);
      continue;
    }
    const pair = answers(node, info, expected).find(([actual, wanted]) => actual !== wanted);
    const source = file.text.slice(node.start, Math.min(node.end, node.start + 60)).split('\n')[0];
    if (pair)
      result[/\bunknown\b/.test(pair[0]) ? 'unknown' : 'wrong'].push(
        `${file.path} ${span} ${source}: ${pair[0]}, not ${pair[1]}`,
      );
  }
  for (const [span, node] of ours) {
    const isMethodOfInterface = node.kind === 'funcType' && file.text[node.start] === '(';
    const isRegrouped = node.kind === 'binary' && regrouped;
    if (!theirs.has(span) && !isMethodOfInterface && !isRegrouped) result.wrong.push(`${file.path}: extra ${span}`);
  }
}

/** Covers the files beneath `dir` that build on this machine, tests included. */
export async function compareWithGoTypes(oracle: string, dir: string) {
  const program = await loadProgram(dir, { goEnv: ORACLE_ENV });
  const files = new Map(program.packages.flatMap((pkg) => pkg.files.map((file) => [file.path, file])));
  const unmatched = new Set([...files.values()].filter((file) => file.onHost));
  const result = { files: 0, filesWithTypeErrors: 0, expressions: 0, wrong: [], unknown: [] };
  const child = spawn(oracle, [program.dir], {
    cwd: program.dir,
    env: { ...process.env, ...ORACLE_ENV },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');
  for await (const line of createInterface({ input: child.stdout })) {
    const { file: path, errors, expressions } = JSON.parse(line);
    const file = files.get(path);
    result.files++;
    if (errors > 0) result.filesWithTypeErrors++;
    if (unmatched.delete(file)) compareFile(file, program.infoOf(file), expressions, result);
    else result.wrong.push(`${path}: not loaded for this machine`);
  }
  for (const file of unmatched) result.wrong.push(`${file.path}: go/build leaves it out`);
  const [code] = await closed;
  if (code !== 0) throw new Error(`the oracle exited with ${code}`);
  return result;
}
