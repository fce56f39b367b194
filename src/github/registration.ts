// GitHub's manifest flow: a local page posts app.yml to GitHub, the owner confirms there, and GitHub sends the browser
// back with a code that is exchanged, once, for the App's credentials.

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { Octokit } from '@octokit/rest';
import { parse } from 'yaml';
import { codeOf, messageOf, UserError } from '../support/errors.js';
import { PACKAGE_ROOT } from '../support/package-root.js';
import { SILENT } from './client.js';
import { apiUrlOf, WEBHOOK_PATH } from './config.js';

export interface RegisteredApp {
  id: number;
  privateKey: string;
  webhookSecret: string;
  installUrl: string;
}

export interface RegistrationOptions {
  env: NodeJS.ProcessEnv;
  publicUrl: string;
  organization?: string;
  port: number;
  signal: AbortSignal;
  save: (app: RegisteredApp) => Promise<void>;
}

export interface Registration {
  /** For the owner's browser. It holds a secret, so that no other user of the machine can slip in their own App. */
  link: string;
  done: Promise<RegisteredApp>;
}

export interface Manifest {
  name: string;
  default_permissions: Record<string, string>;
  default_events: string[];
}

export async function readManifest(): Promise<Manifest> {
  return parse(await readFile(join(PACKAGE_ROOT, 'app.yml'), 'utf8')) as Manifest;
}

export async function startRegistration(options: RegistrationOptions): Promise<Registration> {
  const apiUrl = apiUrlOf(options.env);
  const state = randomBytes(16).toString('hex');
  const server = createServer();
  await once(server.listen(options.port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new UserError(`Cannot listen on port ${options.port} (${codeOf(error)}).`, 'Give another with --port.');
  });
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const form = formFor(`${newAppUrl(apiUrl, options.organization)}?state=${state}`, await manifestFor(options, origin));

  const finish = async (code: string, response: ServerResponse): Promise<RegisteredApp> => {
    try {
      const app = await convert(apiUrl, code, options.signal);
      await options.save(app);
      const next = `start <code>gocc serve</code>, then <a href="${escapeHtml(app.installUrl)}">install the App</a>`;
      await show(response, 200, `<p>The App is registered. Now ${next}.</p>`);
      return app;
    } catch (error) {
      await show(response, 502, '<p>The registration failed. The terminal says why.</p>');
      throw error;
    }
  };
  const done = new Promise<RegisteredApp>((resolve, reject) => {
    let answered = false;
    options.signal.addEventListener('abort', () => reject(options.signal.reason as Error));
    server.on('request', (request, response) => {
      const query = new URLSearchParams(request.url?.split('?')[1]);
      const code = query.get('code');
      if (answered || query.get('state') !== state)
        return void show(response, 404, '<p>Use the link in the terminal.</p>');
      if (code === null) return void show(response, 200, form);
      answered = true;
      resolve(finish(code, response));
    });
  });
  return { link: `${origin}/?state=${state}`, done: done.finally(() => server.close().closeAllConnections()) };
}

function newAppUrl(apiUrl: string, organization?: string): string {
  const site = new URL(apiUrl).origin.replace('://api.', '://');
  return `${site}${organization ? `/organizations/${encodeURIComponent(organization)}` : ''}/settings/apps/new`;
}

async function manifestFor({ publicUrl, organization }: RegistrationOptions, origin: string): Promise<object> {
  const manifest = await readManifest();
  const url = publicUrl.replace(/\/+$/, '').replace(WEBHOOK_PATH, '');
  // App names are unique across GitHub and hold 34 characters. The owner can change this one before confirming.
  const name = `${manifest.name}-${organization ?? randomBytes(3).toString('hex')}`.slice(0, 34);
  return { ...manifest, name, url, hook_attributes: { url: url + WEBHOOK_PATH }, redirect_url: `${origin}/` };
}

async function convert(baseUrl: string, code: string, signal: AbortSignal): Promise<RegisteredApp> {
  // The request's URL holds the code, which is as good as the key until it has been used.
  const octokit = new Octokit({ baseUrl, log: SILENT });
  const fix = 'If the App now exists in your settings on GitHub, delete it. Then run `gocc register` again.';
  const { data } = await octokit.apps.createFromManifest({ code, request: { signal } }).catch((cause: unknown) => {
    throw new UserError(`GitHub did not hand over the App's credentials: ${messageOf(cause)}`, fix, { cause });
  });
  if (!data.webhook_secret) throw new UserError('GitHub made no webhook secret for the App.', fix);
  const installUrl = `${data.html_url}/installations/new`;
  return { id: data.id, privateKey: data.pem, webhookSecret: data.webhook_secret, installUrl };
}

function formFor(action: string, manifest: object): string {
  return `<form method="post" action="${escapeHtml(action)}">
<input type="hidden" name="manifest" value="${escapeHtml(JSON.stringify(manifest))}">
<p>GitHub will ask you to confirm the name of an App with these settings.</p>
<button autofocus>Continue to GitHub</button>
<pre>${escapeHtml(JSON.stringify(manifest, undefined, 2))}</pre>
</form>`;
}

async function show(response: ServerResponse, status: number, html: string): Promise<void> {
  // A browser that has gone away is past caring.
  if (response.closed) return;
  response.writeHead(status, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' });
  await once(response.end(`<!doctype html><title>Register gocc</title><h1>Register gocc</h1>${html}`), 'close');
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
