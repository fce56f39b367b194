/** The App's JSON web token and installation tokens, checked by the rules that GitHub documents. */
import { generateKeyPairSync, randomBytes, randomInt, verify, type KeyPairKeyObjectResult } from 'node:crypto';
import { Refusal, type Access, type Account, type Installation, type Permissions, type Repository } from './model.js';

const JWT_LIFETIME_SECONDS = 600;
const TOKEN_LIFETIME_MS = 3_600_000;

export interface Token {
  value: string;
  installation: Installation;
  /** Undefined: all of the installation's. */
  repositories?: Repository[];
  permissions: Permissions;
  expiresAt: number;
  /** Set on a workflow's token, which acts as `github-actions[bot]`. */
  user?: Account;
}

let sharedKeys: KeyPairKeyObjectResult | undefined;

export class Auth {
  readonly appId = 4711;
  /** Every token issued, so that tests can look for leaks. */
  readonly tokens: Token[] = [];
  readonly #keys = (sharedKeys ??= generateKeyPairSync('rsa', { modulusLength: 2048 }));

  constructor(readonly permissions: Permissions) {}

  get privateKey(): string {
    return this.#keys.privateKey.export({ type: 'pkcs1', format: 'pem' }).toString();
  }

  checkApp(authorization = ''): void {
    const [, header, claims, signature] = /^bearer ([\w-]+)\.([\w-]+)\.([\w-]+)$/i.exec(authorization) ?? [];
    const signed = Buffer.from(`${header}.${claims}`);
    if (!signature || !verify('RSA-SHA256', signed, this.#keys.publicKey, Buffer.from(signature, 'base64url'))) {
      throw new Refusal(401, 'A JSON web token could not be decoded');
    }
    const { iss, iat, exp } = JSON.parse(Buffer.from(claims, 'base64url').toString());
    const now = Date.now() / 1000;
    if (String(iss) !== String(this.appId)) throw new Refusal(401, 'Integration not found');
    if (!(iat <= now && now < exp && exp <= now + JWT_LIFETIME_SECONDS)) {
      throw new Refusal(401, 'The JSON web token is expired, not yet valid or valid for too long');
    }
  }

  issue(installation: Installation, repositories?: Repository[], permissions = this.permissions): Token {
    if (installation.suspended) throw new Refusal(403, 'This installation has been suspended');
    if (!Object.entries(permissions).every(([name, access]) => grants(this.permissions, name, access))) {
      throw new Refusal(422, 'The permissions requested are not granted to this installation.');
    }
    const value = `ghs_${randomBytes(randomInt(18, 60)).toString('hex')}`;
    const token = { value, installation, repositories, permissions, expiresAt: Date.now() + TOKEN_LIFETIME_MS };
    this.tokens.push(token);
    return token;
  }

  /** Takes the API's `token` and `Bearer` schemes, and git's `Basic`. */
  checkToken(authorization = ''): Token {
    const [scheme, credential = ''] = authorization.split(' ');
    const value = /^basic$/i.test(scheme) ? Buffer.from(credential, 'base64').toString().split(':')[1] : credential;
    const token = this.tokens.find((candidate) => candidate.value === value);
    if (token === undefined || token.expiresAt <= Date.now()) throw new Refusal(401, 'Bad credentials');
    if (token.installation.suspended) throw new Refusal(403, 'This installation has been suspended');
    return token;
  }
}

export function grants(permissions: Permissions, name: string, access: Access): boolean {
  const held = name === 'metadata' ? 'read' : permissions[name];
  return held === 'write' || held === access;
}

export function covers(token: Token, repository: Repository): boolean {
  return token.installation.repositories.includes(repository) && (token.repositories?.includes(repository) ?? true);
}

/**
 * `need` reads `contents:write`. Stricter than GitHub in one way: of a public repository outside its scope a token can
 * read only the metadata, so that a test notices when the App relies on more.
 */
export function authorize(token: Token, repository: Repository, need: string): void {
  const [name, access] = need.split(':') as [string, Access];
  if (name === 'metadata' && !repository.private) return;
  if (!covers(token, repository)) throw new Refusal(404, 'Not Found');
  if (!grants(token.permissions, name, access)) throw new Refusal(403, 'Resource not accessible by integration');
  if (access === 'write' && repository.archived) throw new Refusal(403, 'Repository was archived so is read-only.');
}
