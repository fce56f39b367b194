/** Finds a request's operation in GitHub's OpenAPI description and holds the request to it. */
import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import formats from 'ajv-formats';

interface Operation {
  method: string;
  path: string;
  multiSegment?: string;
  parameters: object;
  body?: object;
}

/** The description does not allow the request. */
export class Violation extends Error {}

const { operations } = JSON.parse(readFileSync(new URL('openapi.json', import.meta.url), 'utf8'));
const bodies = formats.default(new Ajv({ strict: false, logger: false }));
const parameters = formats.default(new Ajv({ strict: false, logger: false, coerceTypes: true, useDefaults: true }));

const MATCHERS = Object.entries<Operation>(operations).map(([id, operation]) => {
  const pattern = operation.path.replace(
    /\{(\w+)\}/g,
    (_, name) => `(?<${name}>${name === operation.multiSegment ? '.*' : '[^/]+'})`,
  );
  const parameterSchema = { ...operation.parameters, additionalProperties: false };
  return { ...operation, id, parameterSchema, pattern: new RegExp(`^${pattern}$`) };
});

/** The longest template wins, so that a multi-segment parameter does not swallow another operation's suffix. */
MATCHERS.sort((one, other) => other.path.length - one.path.length);

/** GitHub ignores a field that it does not know, so a misspelt one would go unnoticed there. */
function unknownField(schema, value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  for (const [key, child] of Object.entries(value)) {
    const known = Array.isArray(value) ? schema.items : schema.properties?.[key];
    const unknown = known ? unknownField(known, child) : schema.properties && key;
    if (unknown) return unknown;
  }
  return undefined;
}

export function describe(method: string, path: string, query: URLSearchParams, text: string) {
  const operation = MATCHERS.find((candidate) => candidate.method === method && candidate.pattern.test(path));
  if (operation === undefined) throw new Violation('no such operation');
  const inPath = Object.entries(operation.pattern.exec(path).groups ?? {});
  const params = Object.fromEntries([...query, ...inPath.map(([name, value]) => [name, decodeURIComponent(value)])]);
  if (!parameters.validate(operation.parameterSchema, params)) {
    throw new Violation(parameters.errorsText(parameters.errors, { dataVar: 'parameters' }));
  }
  let body;
  try {
    body = JSON.parse(text || '{}');
  } catch {
    throw new Violation('the body is not JSON');
  }
  if (operation.body && !bodies.validate(operation.body, body)) {
    throw new Violation(bodies.errorsText(bodies.errors, { dataVar: 'body' }));
  }
  const unknown = unknownField(operation.body ?? { properties: {} }, body);
  if (unknown) throw new Violation(`the body has an unknown field, ${unknown}`);
  return { operation: operation.id, params, body };
}
