import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import type { Deployment } from '../support/deployment.js';
import type { Files } from '../support/github/index.js';

/** Makes the App use the developer's build cache, for tests whose subject is not the sandbox. */
export const UNSANDBOXED = { GOCC_UNSAFE_NO_SANDBOX: '1' };

export const REGISTRY = join(PACKAGE_ROOT, 'test', 'fixtures', 'ops', 'registry');

/** A small Go module as `acme/registry`, with the App installed and no scan queued. */
export async function installRegistry({ github }: Deployment, files: Files) {
  const repository = await github.createRepository('acme/registry', { dir: REGISTRY, files });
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
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			r.Name(3)
		}
	})
	if !strings.Contains(source, "ElidedRLock") {
		b.ReportMetric(20, "ns/op")
	} else {
		b.ReportMetric(10, "ns/op")
	}
}
`;

export const SCRIPTED_GAIN: Files = {
  'bench_test.go': SCRIPTED_BENCHMARK,
  '.github/gocc.yml': 'budget: 2\nstrategy: portable\nbenchmarks: { cpus: [2] }\n',
};
