import type { Type } from '../types.js';
import {
  ANY,
  BYTE,
  INT,
  NO_VALUE,
  STRING,
  UNKNOWN,
  UNTYPED,
  basic,
  commonType,
  defaultType,
  isUntyped,
  pointerTo,
  sliceOf,
} from './universe.js';

const COMPLEX_OF: Partial<Record<string, string>> = { float32: 'complex64', float64: 'complex128' };
const PART_OF: Partial<Record<string, string>> = { complex64: 'float32', complex128: 'float64' };

/** The type of a call of a built-in function, from its arguments' types. */
export function builtinResult(name: string, args: Type[], underlying: (type: Type) => Type): Type {
  const [first = UNKNOWN] = args;
  const convert = (type: Type, table: typeof PART_OF): Type => {
    const shape = underlying(type);
    return shape.kind === 'basic' ? basic(table[shape.name] ?? '') : UNKNOWN;
  };
  const element = (): Type => {
    const shape = underlying(first);
    return 'element' in shape ? shape.element : UNKNOWN;
  };
  switch (name) {
    case 'len':
    case 'cap':
    case 'copy':
      return INT;
    case 'make':
    case 'append':
      return first;
    case 'new':
      return pointerTo(defaultType(first));
    case 'min':
    case 'max':
      return args.reduce(commonType, first);
    case 'recover':
      return ANY;
    case 'complex': {
      const part = args.reduce(commonType, first);
      return isUntyped(part) ? UNTYPED.imaginary : convert(part, COMPLEX_OF);
    }
    case 'real':
    case 'imag':
      return isUntyped(first) ? UNTYPED.float : convert(first, PART_OF);
    case 'unsafe.Sizeof':
    case 'unsafe.Alignof':
    case 'unsafe.Offsetof':
      return basic('uintptr');
    case 'unsafe.Add':
      return basic('unsafe.Pointer');
    case 'unsafe.Slice':
      return sliceOf(element());
    case 'unsafe.SliceData':
      return pointerTo(element());
    case 'unsafe.String':
      return STRING;
    case 'unsafe.StringData':
      return pointerTo(BYTE);
    default:
      return NO_VALUE;
  }
}
