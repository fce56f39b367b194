import { found, invalid, timestamp, type CheckRun } from '../model.js';
import { commitOf } from './repos.js';
import { created, ok, paged, type Call, type Routes } from './route.js';

const TEXT_LIMIT_BYTES = 65_535;
const ANNOTATION_LIMIT = 50;

const checkOf = ({ repository, params }: Call) => found(repository.checks.find(({ id }) => id === params.check_run_id));

/** Annotations add up over requests; everything else is replaced. */
function update(check: CheckRun, body: Call['body']): CheckRun {
  const { annotations = [], ...output } = (body.output ?? {}) as Record<string, never>;
  if (annotations.length > ANNOTATION_LIMIT) throw invalid('CheckRun', 'Too many annotations in one request');
  if (Object.values(output).some((text) => Buffer.byteLength(String(text)) > TEXT_LIMIT_BYTES)) {
    throw invalid('CheckRun', `Output exceeds a maximum bytesize of ${TEXT_LIMIT_BYTES}`);
  }
  if (body.status === 'completed' && !(body.conclusion ?? check.conclusion)) {
    throw invalid('CheckRun', 'A completed check run needs a conclusion');
  }
  check.name = body.name ?? check.name;
  check.externalId = body.external_id ?? check.externalId;
  check.status = body.conclusion ? 'completed' : (body.status ?? check.status);
  check.conclusion = check.status === 'completed' ? (body.conclusion ?? check.conclusion) : null;
  check.completedAt = check.status === 'completed' ? timestamp() : null;
  Object.assign(check.output, output);
  if (output.title) check.titles.push(output.title);
  check.annotations.push(...annotations);
  return check;
}

export const checkRoutes: Routes = {
  'checks/create': {
    needs: 'checks:write',
    async handle({ site, repository, body }) {
      const headSha = await commitOf(repository, body.head_sha, 422);
      const blank: CheckRun = {
        ...{ id: site.nextId(), repository, name: '', headSha, externalId: '', status: 'queued', conclusion: null },
        ...{ output: { title: null, summary: null, text: null }, titles: [], annotations: [] },
        ...{ startedAt: timestamp(), completedAt: null },
      };
      repository.checks.push(update(blank, body));
      return created(site.views.checkRun(blank));
    },
  },
  'checks/update': {
    needs: 'checks:write',
    handle: (call) => ok(call.site.views.checkRun(update(checkOf(call), call.body))),
  },
  'checks/get': { needs: 'checks:read', handle: (call) => ok(call.site.views.checkRun(checkOf(call))) },
  'checks/list-for-ref': {
    needs: 'checks:read',
    async handle(call) {
      const { check_name: wanted, status, filter } = call.params;
      const sha = await commitOf(call.repository, call.params.ref, 422);
      const all = call.repository.checks.filter((check) => check.headSha === sha).reverse();
      const checks = all
        .filter((check) => filter === 'all' || all.find(({ name }) => name === check.name) === check)
        .filter((check) => check.name === (wanted ?? check.name) && check.status === (status ?? check.status));
      return paged(
        call,
        checks.map((check) => call.site.views.checkRun(check)),
        'check_runs',
      );
    },
  },
};
