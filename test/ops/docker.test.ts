/** No test builds an image. These read the files. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { readLimits, variableFor } from '../../src/queue/limits.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { withoutCredentials } from '../../workers/credentials.js';

const read = (file) => readFileSync(join(PACKAGE_ROOT, 'docker', file), 'utf8');
const { services } = parse(read('compose.yml'), { merge: true });
const variablesOf = (service) => Object.keys(services[service].environment);

test('the settings in .env reach the containers that need them, and no credential reaches the runner', () => {
  const shared = ['GOPROXY', 'GOPRIVATE', ...Object.keys(readLimits({})).map(variableFor)];
  for (const service of ['analyze', 'benchmark']) expect(variablesOf(service)).toEqual(expect.arrayContaining(shared));
  expect(variablesOf('analyze').filter((name) => name.startsWith('GOCC_PRIVATE_'))).toHaveLength(3);
  expect(withoutCredentials(services.benchmark.environment)).toEqual(services.benchmark.environment);
});

test('every container has a limit on memory and a seccomp profile, which leaves bubblewrap its calls', () => {
  for (const service of Object.values(services)) {
    expect(service.mem_limit).toBeDefined();
    expect(service.security_opt).not.toContain('seccomp=unconfined');
  }
  expect(services.analyze.security_opt).toContain('seccomp=./seccomp.json');
  const refused = JSON.parse(read('seccomp.json')).syscalls.flatMap(({ names }) => names);
  expect(refused).toEqual(expect.arrayContaining(['bpf', 'keyctl', 'ptrace']));
  expect(refused.filter((name) => /^(clone3?|unshare|setns|u?mount2?|pivot_root)$/.test(name))).toEqual([]);
});
