/** Pull requests and their conversations. Every issue here is a pull request, so that permission covers them. */
import { grants } from '../auth.js';
import { type Comment, found, Refusal, type Pull } from '../model.js';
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

function reviewCommentOf({ repository, params }: Call) {
  return found(repository.pulls.flatMap((pull) => pull.reviewComments).find(({ id }) => id === params.comment_id));
}

function requireUnlocked({ locked }: Pull): void {
  if (locked) throw new Refusal(403, 'Unable to create comment because issue is locked.');
}

function react({ site, user, body }: Call, { pull, reactions }: Comment) {
  requireUnlocked(pull);
  const known = reactions.find((reaction) => reaction.content === body.content && reaction.user === user);
  const reaction = known ?? { id: site.nextId(), content: body.content, user };
  if (!known) reactions.push(reaction);
  return (known ? ok : created)({ ...reaction, user: site.views.account(user) });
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
  'pulls/get': {
    needs: READ,
    /** Asking is what starts the trial merge, so the first answer after a push does not know of it. */
    async handle(call) {
      const view = call.site.views.pull(pullOf(call));
      await call.site.tryMerge(pullOf(call));
      return ok(view);
    },
  },
  'issues/list-for-repo': {
    needs: 'issues:read',
    handle(call) {
      const { state, creator } = call.params;
      const pulls = call.repository.pulls
        .filter((pull) => (state === 'all' || pull.state === state) && pull.user.login === (creator ?? pull.user.login))
        .map((pull) => call.site.views.issue(pull));
      return paged(call, pulls.reverse());
    },
  },
  'pulls/create': {
    needs: WRITE,
    async handle({ site, repository, token, user, body: { head, base, title, body, draft } }) {
      if (token.user && !repository.actionsMayOpenPulls) {
        throw new Refusal(403, 'GitHub Actions is not permitted to create or approve pull requests.');
      }
      const branch = String(head).replace(`${repository.owner.login}:`, '');
      const request = { headRepository: repository, head: branch, base, title, body, draft };
      return created(site.views.pull(await site.openPull(repository, user, request)));
    },
  },
  'pulls/update': {
    needs: WRITE,
    async handle(call) {
      const { site } = call;
      const pull = pullOf(call);
      const { title = pull.title, body = pull.body, state = pull.state } = call.body;
      Object.assign(pull, { title, body: checkedBody(body), updatedAt: site.now() });
      if (state === 'closed' && pull.state === 'open') site.closePull(pull, call.user);
      else if (state === 'open' && pull.state === 'closed') await site.reopenPull(pull, call.user);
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
      if (call.token.user && teams?.length) throw new Refusal(422, 'Could not resolve to a node with the global id.');
      pull.reviewers = union(pull.reviewers, reviewers);
      pull.teamReviewers = union(pull.teamReviewers, teams);
      return created(call.site.views.pullSummary(pull));
    },
  },
  'issues/add-labels': {
    needs: WRITE,
    handle(call) {
      const pull = pullOf(call);
      const labels = union(call.repository.labels, call.body.labels);
      // GitHub's table of permissions allows this, and the README of actions/labeler says otherwise.
      if (labels.length > call.repository.labels.length && !grants(call.token.permissions, 'issues', 'write')) {
        throw new Refusal(403, 'You do not have permission to create labels on this repository.');
      }
      call.repository.labels = labels;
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
    handle(call) {
      requireUnlocked(pullOf(call));
      return created(call.site.views.comment(call.site.addComment(pullOf(call), call.user, call.body.body)));
    },
  },
  'issues/delete-comment': {
    needs: WRITE,
    handle(call) {
      const comment = commentOf(call);
      comment.pull.comments.splice(comment.pull.comments.indexOf(comment), 1);
      return { status: 204 };
    },
  },
  'issues/update-comment': {
    needs: WRITE,
    handle(call) {
      const comment = commentOf(call);
      requireUnlocked(comment.pull);
      call.site.editComment(comment, call.body.body);
      return ok(call.site.views.comment(comment));
    },
  },
  'reactions/create-for-issue-comment': { needs: WRITE, handle: (call) => react(call, commentOf(call)) },
  'reactions/create-for-pull-request-review-comment': {
    needs: WRITE,
    handle: (call) => react(call, reviewCommentOf(call)),
  },
  'pulls/list-review-comments': {
    needs: READ,
    handle: (call) =>
      paged(
        call,
        pullOf(call).reviewComments.map((comment) => call.site.views.reviewComment(comment)),
      ),
  },
  'pulls/create-reply-for-review-comment': {
    needs: WRITE,
    handle(call) {
      const { site, user, body } = call;
      const { pull, id, path, line, side, commit, inReplyTo } = reviewCommentOf(call);
      requireUnlocked(pull);
      if (inReplyTo) throw new Refusal(422, 'Replies to replies are not supported.');
      const reply = site.addReviewComment(pull, user, body.body, { path, line, side, commit, inReplyTo: id });
      return created(site.views.reviewComment(reply));
    },
  },
};
