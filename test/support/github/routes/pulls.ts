/** Pull requests and their conversations. Every issue here is a pull request, so that permission covers them. */
import { found, Refusal, type Pull } from '../model.js';
import { checkedBody } from '../site.js';
import { created, ok, paged, type Call, type Routes } from './route.js';

const READ = 'pull_requests:read';
const WRITE = 'pull_requests:write';

function pullOf({ repository, params }: Call): Pull {
  return found(repository.pulls.find(({ number }) => number === (params.pull_number ?? params.issue_number)));
}

function commentOf({ repository, params }: Call) {
  return found(repository.pulls.flatMap((pull) => pull.comments).find(({ id }) => id === params.comment_id));
}

const union = (old: string[], added: string[] = []) => [...new Set([...old, ...added])];

export const pullRoutes: Routes = {
  'pulls/list': {
    needs: READ,
    handle(call) {
      const { state, head, base, direction } = call.params as Record<string, string>;
      const pulls = call.repository.pulls
        .map((pull) => call.site.views.pullSummary(pull))
        .filter((pull) => state === 'all' || pull.state === state)
        // GitHub ignores a head that lacks its owner.
        .filter((pull) => !head?.includes(':') || pull.head.label === head)
        .filter((pull) => base === undefined || pull.base.ref === base);
      return paged(call, direction === 'asc' ? pulls : pulls.reverse());
    },
  },
  'pulls/get': { needs: READ, handle: (call) => ok(call.site.views.pull(pullOf(call))) },
  'pulls/create': {
    needs: WRITE,
    async handle({ site, repository, body: { head, base, title, body, draft } }) {
      const branch = String(head).replace(`${repository.owner.login}:`, '');
      const request = { headRepository: repository, head: branch, base, title, body, draft };
      return created(site.views.pull(await site.openPull(repository, site.bot, request)));
    },
  },
  'pulls/update': {
    needs: WRITE,
    async handle(call) {
      const { site } = call;
      const pull = pullOf(call);
      const { title = pull.title, body = pull.body, state = pull.state } = call.body;
      Object.assign(pull, { title, body: checkedBody(body), updatedAt: site.now() });
      if (state === 'closed' && pull.state === 'open') site.closePull(pull, site.bot);
      else if (state === 'open' && pull.state === 'closed') await site.reopenPull(pull, site.bot);
      return ok(site.views.pull(pull));
    },
  },
  'pulls/request-reviewers': {
    needs: WRITE,
    handle(call) {
      const pull = pullOf(call);
      const { reviewers = [], team_reviewers: teams } = call.body;
      if (reviewers.some((login) => call.repository.roles[login] === undefined)) {
        throw new Refusal(422, 'Reviews may only be requested from collaborators.');
      }
      pull.reviewers = union(pull.reviewers, reviewers);
      pull.teamReviewers = union(pull.teamReviewers, teams);
      return created(call.site.views.pullSummary(pull));
    },
  },
  'issues/add-labels': {
    needs: WRITE,
    handle(call) {
      const pull = pullOf(call);
      pull.labels = union(pull.labels, call.body.labels);
      return ok(call.site.views.issue(pull).labels);
    },
  },
  'issues/list-comments': {
    needs: READ,
    handle: (call) =>
      paged(
        call,
        pullOf(call).comments.map((comment) => call.site.views.comment(comment)),
      ),
  },
  'issues/create-comment': {
    needs: WRITE,
    handle: (call) =>
      created(call.site.views.comment(call.site.addComment(pullOf(call), call.site.bot, call.body.body))),
  },
  'issues/update-comment': {
    needs: WRITE,
    handle(call) {
      const comment = commentOf(call);
      call.site.editComment(comment, call.body.body);
      return ok(call.site.views.comment(comment));
    },
  },
  'reactions/create-for-issue-comment': {
    needs: WRITE,
    handle(call) {
      const { site, body } = call;
      const { reactions } = commentOf(call);
      const known = reactions.find(({ content, user }) => content === body.content && user === site.bot);
      const reaction = known ?? { id: site.nextId(), content: body.content, user: site.bot };
      if (!known) reactions.push(reaction);
      return (known ? ok : created)({ ...reaction, user: site.views.account(site.bot) });
    },
  },
};
