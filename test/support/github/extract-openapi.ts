/**
 * Writes openapi.json: the request schemas of the operations that the stand-in serves, without their prose.
 *
 *   npx tsx test/support/github/extract-openapi.ts FILE
 *
 * FILE is generated/api.github.com.json of the npm package @octokit/openapi, which is too large to depend on.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { ROUTES } from './routes/index.js';

const PROSE = new Set(['description', 'title', 'example', 'examples', 'discriminator', 'deprecated']);

const [file] = process.argv.slice(2);
if (file === undefined) throw new Error('Usage: extract-openapi.ts FILE');
const description = JSON.parse(readFileSync(file, 'utf8'));

function follow(node) {
  const path = node.$ref?.split('/').slice(1);
  return path ? follow(path.reduce((parent, key) => parent[key], description)) : node;
}

function mapValues(object, transform) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, transform(value, key)]));
}

/** OpenAPI 3.0's schema as JSON Schema. */
function facts(node) {
  const { nullable, ...rest } = follow(node);
  const kept = Object.fromEntries(Object.entries(rest).filter(([key]) => !PROSE.has(key) && !key.startsWith('x-')));
  const schema = mapValues(kept, (value, key) => {
    if (key === 'properties') return mapValues(value, facts);
    if (['oneOf', 'anyOf', 'allOf'].includes(key)) return value.map(facts);
    return ['items', 'additionalProperties'].includes(key) && typeof value === 'object' ? facts(value) : value;
  });
  return nullable ? { anyOf: [schema, { type: 'null' }] } : schema;
}

const operations = {};
for (const [path, methods] of Object.entries(description.paths)) {
  for (const [method, operation] of Object.entries(methods)) {
    if (!(operation.operationId in ROUTES)) continue;
    const parameters = (operation.parameters ?? []).map(follow);
    const body = operation.requestBody?.content['application/json'].schema;
    operations[operation.operationId] = {
      method: method.toUpperCase(),
      path,
      multiSegment: parameters.find((parameter) => parameter['x-multi-segment'])?.name,
      parameters: {
        properties: Object.fromEntries(parameters.map(({ name, schema }) => [name, facts(schema)])),
        required: parameters.filter(({ required }) => required).map(({ name }) => name),
      },
      body: body && facts(body),
    };
  }
}
const unknown = Object.keys(ROUTES).filter((id) => !(id in operations));
if (unknown.length > 0) throw new Error(`The description has no operation ${unknown.join(', ')}`);

const source = `GitHub's REST API description ${description.info.version} (github/rest-api-description, through @octokit/openapi)`;
const licence = 'MIT. Copyright (c) GitHub; copyright (c) 2020 Octokit contributors. The terms are those in LICENSE.';
const lines = Object.entries(operations).map(([id, operation]) => `"${id}":${JSON.stringify(operation)}`);
const head = JSON.stringify({ source, licence }).slice(0, -1);
writeFileSync(new URL('openapi.json', import.meta.url), `${head},"operations":{\n${lines.join(',\n')}\n}}\n`);
