import type { Package, Signature, Type } from './types.js';

function signatureText({ params, results, variadic }: Signature, text: (type: Type) => string): string {
  const inputs = params.map((param, index) =>
    variadic && index === params.length - 1 && param.kind === 'slice' ? `...${text(param.element)}` : text(param),
  );
  const outputs = results.map(text).join(', ');
  return `(${inputs.join(', ')})${results.length > 1 ? ` (${outputs})` : outputs && ` ${outputs}`}`;
}

/** A type as Go would print it, with package names: `*list.List`. Types of the package `from` go without one. */
export function typeText(type: Type, from?: Package): string {
  const text = (inner: Type): string => typeText(inner, from);
  switch (type.kind) {
    case 'named': {
      const pkg = type.decl.site?.pkg;
      const args = type.args.length > 0 ? `[${type.args.map(text).join(', ')}]` : '';
      return `${pkg && pkg !== from ? `${pkg.name}.` : ''}${type.decl.name}${args}`;
    }
    case 'basic':
    case 'typeParam':
      return type.name;
    case 'pointer':
      return `*${text(type.element)}`;
    case 'slice':
      return `[]${text(type.element)}`;
    case 'array':
      return `[...]${text(type.element)}`;
    case 'chan':
      return `chan ${text(type.element)}`;
    case 'map':
      return `map[${text(type.key)}]${text(type.element)}`;
    case 'signature':
      return `func${signatureText(type, text)}`;
    case 'tuple':
      return `(${type.types.map(text).join(', ')})`;
    case 'struct':
      return `struct{${type.fields.map((field) => (field.embedded ? '' : `${field.variable.name} `) + text(field.type)).join('; ')}}`;
    case 'interface':
      return type.methods.size === 0 ? 'any' : `interface{${[...type.methods.keys()].sort().join('; ')}}`;
    case 'nil':
    case 'unknown':
      return type.kind;
  }
}
