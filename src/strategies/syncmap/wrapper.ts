// The typed sync.Map that a map becomes. It has only the methods that the code needs.

import type { Piece } from '../../analysis/model.js';
import { localName, type WrapperName } from '../shared/lock-free/wrapper.js';

export interface MapShape {
  wrapper: WrapperName;
  key: string;
  value: string;
  /** `Load` and `Store` are always there. */
  methods: ReadonlySet<string>;
}

export function declarationOfWrapper({ wrapper: { name, parameters }, key, value, methods }: MapShape): Piece[] {
  const comment = `// ${name} is a map[${key}]${value} whose lookups need no lock.`;
  const count = methods.has('Len') ? '\n\tn int // guarded by the lock that writers hold' : '';
  return [`${comment}\ntype ${name}${parameters} struct {\n\tm `, { import: 'sync' }, `Map${count}\n}`];
}

export function methodsOfWrapper({
  wrapper: { instance },
  key: keyType,
  value: valueType,
  methods,
}: MapShape): string[] {
  const [s, key, value, v, ok] = ['s', 'key', 'value', 'v', 'ok'].map((name) =>
    localName(name, [keyType, valueType, instance]),
  );
  const method = (signature: string, ...lines: string[]): string =>
    `func (${s} *${instance}) ${signature} {\n${lines.map((line) => `\t${line}\n`).join('')}}`;
  const counted = (condition: string, step: string): string[] =>
    methods.has('Len') ? [`if _, ${ok} := ${s}.m.Load(${key}); ${condition} {`, `\t${s}.n${step}`, '}'] : [];
  const all = {
    Load: method(
      `Load(${key} ${keyType}) (${valueType}, bool)`,
      `${v}, ${ok} := ${s}.m.Load(${key})`,
      `${value}, _ := ${v}.(${valueType})`,
      `return ${value}, ${ok}`,
    ),
    Get: method(`Get(${key} ${keyType}) ${valueType}`, `${value}, _ := ${s}.Load(${key})`, `return ${value}`),
    Store: method(
      `Store(${key} ${keyType}, ${value} ${valueType})`,
      ...counted(`!${ok}`, '++'),
      `${s}.m.Store(${key}, ${value})`,
    ),
    Delete: method(`Delete(${key} ${keyType})`, ...counted(`${ok}`, '--'), `${s}.m.Delete(${key})`),
    Len: method('Len() int', `return ${s}.n`),
  };
  return Object.entries(all).flatMap(([name, text]) =>
    methods.has(name) || name === 'Load' || name === 'Store' ? [text] : [],
  );
}
