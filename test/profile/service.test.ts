// A real service with four planted lock problems, profiled under load through its own /debug/pprof.

import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { execa } from 'execa';
import { rankSections } from '../../src/profile/rank.js';
import { analyzeJson } from '../../src/report/analyze/json.js';
import { analyzeMarkdown } from '../../src/report/analyze/markdown.js';
import { analyzeText } from '../../src/report/analyze/text.js';
import { findOptions } from '../../src/settings/find.js';
import { analyze } from '../../src/strategies/analyze.js';
import { fixturePath, go, tree } from '../support/go-tree.js';

const dir = fixturePath('shop');
const out = tree();
let analysis, all, address;

const withProfiles = async (...names) => ({
  analysis,
  ranking: await rankSections(analysis, { profiles: names.map((name) => join(out, name)) }),
});
const screenOf = (input) => analyzeText(input, { columns: 1000 });

beforeAll(async () => {
  await go(dir, ['build', '-o', join(out, 'shop')]);
  analysis = await analyze(dir);
  const service = execa(join(out, 'shop'), [join(out, 'journal')], { env: { GOMAXPROCS: '4' } });
  try {
    [address] = await once(createInterface(service.stdout), 'line');
    all = {
      analysis,
      ranking: await rankSections(analysis, { profileAddresses: [`${address}/debug/pprof?seconds=3`] }),
    };
    for (const kind of ['mutex', 'block']) {
      const response = await fetch(`${address}/debug/pprof/${kind}`);
      writeFileSync(join(out, kind), Buffer.from(await response.arrayBuffer()));
    }
  } finally {
    service.stdin.end();
    await service;
  }
}, 120_000);

test('the first screen names each problem, with the right cure', () => {
  const screen = screenOf(all);
  const entry = (name) => screen.split(/^ {2}\d\. /m).find((text) => text.startsWith(name));
  expect(entry('Prices.mu')).toMatch(/Patch for \(\*Prices\).Of \(shop.go:19\)/);
  expect(entry('Stock.mu')).toMatch(
    /Held by \(\*Stock\).Refill[^]*Waiting: \(\*Stock\).Left[^]*unproved.*move this out.*shop.go:47 calls http.Post/,
  );
  expect(entry('Views.mu')).toMatch(/unproved.*\(\*Views\).Add.*atomic.Int64/);
  expect(entry('slog.')).toMatch(
    /a lock in log\/slog[^]*\(\*shop\).checkout \(shop.go:97[^]*unproved.*slog.Logger\).Info/,
  );
  expect(screen).toContain(`Shares are of your profiles ${address}/debug/pprof.`);
  expect(screen).toMatch(/gocc optimize\n$/);
});

test('JSON and Markdown have the same cures', () => {
  const cures = Object.fromEntries(analyzeJson(all).mutexes.map(({ name, cure }) => [name, [cure.kind, cure.proved]]));
  expect(cures).toMatchObject({
    'Prices.mu': ['patch', true],
    'Stock.mu': ['shorten', false],
    'Views.mu': ['atomic-counter', false],
    'slog.commonHandler': ['library', false],
  });
  expect(analyzeMarkdown(all)).toMatch(/^\d\. `Stock.mu`.*\n {3}- Held by `\(\*Stock\).Refill`/m);
});

test('a block profile is told from a mutex profile, and its idle waits do not count', async () => {
  const { ranking } = await withProfiles('block');
  expect(ranking.profiles).toMatchObject([{ kind: 'block' }]);
  expect(ranking.locks.reduce((sum, { waitShare }) => sum + waitShare, 0)).toBeGreaterThan(0.9);
});

test('with both, each wait counts once', async () => {
  const { ranking } = await withProfiles('mutex', 'block');
  for (const parts of [ranking.sections, ranking.locks])
    expect(parts.reduce((sum, { waitShare }) => sum + waitShare, 0)).toBeLessThanOrEqual(1.000001);
});

test('the report says what a profile cannot show, and how to record one that can', async () => {
  expect(screenOf(await withProfiles('mutex'))).toMatch(/in a CPU profile alone[^]*import _ "net\/http\/pprof"/);
  const cpuOnly = { ...all.ranking, profiles: all.ranking.profiles.filter(({ kind }) => kind === 'cpu') };
  expect(screenOf({ analysis, ranking: cpuOnly })).toMatch(
    /cannot show goroutines that wait[^]*SetMutexProfileFraction/,
  );
});

describe('an address', () => {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    if (request.url.startsWith('/moved')) response.writeHead(302, { location: '/elsewhere' }).end();
    else if (request.url.startsWith('/text')) response.end('--- mutex:\ncycles/second=1\n');
    else if (request.url.startsWith('/cut')) request.socket.destroy();
    else response.writeHead(404).end();
  });
  let host;
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    host = `127.0.0.1:${server.address().port}`;
  });
  afterAll(() => void server.close());
  const failureOf = (url) => rankSections(analysis, { profileAddresses: [url] }).catch((error) => error);

  test.each([
    ['', /status 404/],
    ['/moved', /redirects to \/elsewhere/],
    ['/text?debug=1', /text format/],
    ['/cut', /cannot be fetched/],
  ])('%j that gives no profile is named with the cause', async (path, message) => {
    expect(await failureOf(host + path)).toMatchObject({ name: 'UserError', message: expect.stringMatching(message) });
    expect(requests.map(({ url }) => url)).not.toContain('/elsewhere');
  });

  test('sends its password, and never shows it', async () => {
    const { message } = await failureOf(`http://me:sesame@${host}/heap?token=sesame`);
    expect(requests.at(-1).headers.authorization).toBe(`Basic ${btoa('me:sesame')}`);
    expect(message).not.toContain('sesame');
  });

  test('in the settings is never fetched', async () => {
    const repository = tree({ '.git/HEAD': '', '.github/gocc.yml': `profiles: ["http://${host}/from-settings"]\n` });
    const outcome = await findOptions(repository, () => {})
      .then((options) => rankSections(analysis, options))
      .catch((error) => error);
    expect(outcome).toMatchObject({ name: 'UserError', message: expect.stringContaining('from-settings') });
    expect(requests.map(({ url }) => url)).not.toContain('/from-settings');
  });
});
