import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import type { Deployment } from '../support/deployment.js';
import type { Files } from '../support/github/index.js';

/** Makes the App use the developer's build cache, for tests whose subject is not the sandbox. */
export const UNSANDBOXED = { GOCC_UNSAFE_NO_SANDBOX: '1' };

/** A small Go module as `acme/registry`, with the App installed and no scan queued. */
export async function installRegistry({ github }: Deployment, files: Files) {
  const dir = join(PACKAGE_ROOT, 'test', 'fixtures', 'ops', 'registry');
  const repository = await github.createRepository('acme/registry', { dir, files });
  await github.webhooks.hold(() => github.install('acme', [repository]));
  return repository;
}

/** It does real work, for the profile, but reports half the time once patched, so no load can change the verdict. */
const SCRIPTED_BENCHMARK = `package registry

import (
	_ "embed"
	"strings"
	"testing"
)

//go:embed registry.go
var source string

func BenchmarkName(b *testing.B) {
	r := new(Registry)
	for i := 0; i < b.N; i++ {
		r.Name(3)
	}
	if !strings.Contains(source, "ElidedRLock") {
		b.ReportMetric(20, "ns/op")
	} else {
		b.ReportMetric(10, "ns/op")
	}
}
`;

export const SCRIPTED_GAIN: Files = {
  'bench_test.go': SCRIPTED_BENCHMARK,
  '.github/gocc.yml': 'budget: 2\nbenchmarks: { cpus: [1] }\n',
};
