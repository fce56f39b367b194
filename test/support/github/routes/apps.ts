import { covers } from '../auth.js';
import { found, Refusal, timestamp, type Repository } from '../model.js';
import type { Delivery } from '../webhooks.js';
import { created, nextLink, ok, paged, pageSizeOf, type Call, type Routes } from './route.js';

function deliveryView({ id, guid, name, payload, statusCode, redelivery, deliveredAt, milliseconds }: Delivery) {
  return {
    id,
    guid,
    event: name,
    action: payload.action ?? null,
    delivered_at: timestamp(deliveredAt),
    redelivery,
    duration: milliseconds / 1000,
    status: statusCode >= 200 && statusCode < 300 ? 'OK' : `Invalid HTTP Response: ${statusCode}`,
    status_code: statusCode,
    installation_id: payload.installation?.id ?? null,
    repository_id: payload.repository?.id ?? null,
  };
}

const installationOf = ({ site, params }: Call) =>
  found(site.installations.find(({ id }) => id === params.installation_id));
const deliveryOf = ({ site, params }: Call) =>
  found(site.webhooks.deliveries.find(({ id }) => id === params.delivery_id));

export const appRoutes: Routes = {
  'apps/get-authenticated': {
    needs: 'app',
    handle: ({ site }) => ok({ ...site.views.app(), installations_count: site.installations.length }),
  },
  'apps/create-from-manifest': {
    needs: 'nothing',
    handle({ site, params }) {
      found(site.manifests.get(params.code));
      site.manifests.delete(params.code);
      return created({ ...site.views.app(), pem: site.auth.privateKey, webhook_secret: site.webhooks.secret });
    },
  },
  'apps/create-installation-access-token': {
    needs: 'app',
    handle(call) {
      const { site, body } = call;
      const installation = installationOf(call);
      const wanted = [...(body.repository_ids ?? []), ...(body.repositories ?? [])].map((key): Repository => {
        const repository = installation.repositories.find(({ id, name }) => key === id || key === name);
        if (repository) return repository;
        throw new Refusal(422, 'There is at least one repository that is not accessible to the installation.');
      });
      const token = site.auth.issue(installation, wanted.length > 0 ? wanted : undefined, body.permissions);
      return created({
        token: token.value,
        expires_at: timestamp(token.expiresAt),
        permissions: token.permissions,
        repository_selection: 'selected',
        repositories: token.repositories?.map((repository) => site.views.repository(repository)),
      });
    },
  },
  'apps/list-repos-accessible-to-installation': {
    needs: 'token',
    handle(call) {
      const visible = call.token.installation.repositories.filter((repository) => covers(call.token, repository));
      return paged(
        call,
        visible.map((repository) => call.site.views.repository(repository)),
        'repositories',
      );
    },
  },
  'apps/list-webhook-deliveries': {
    needs: 'app',
    handle(call) {
      const { cursor = Infinity, status } = call.params;
      const older = call.site.webhooks.deliveries
        .filter(({ id }) => id < Number(cursor))
        .map(deliveryView)
        .filter((delivery) => status === undefined || (status === 'success') === (delivery.status === 'OK'))
        .reverse();
      const body = older.slice(0, pageSizeOf(call));
      return { ...ok(body), headers: body.length < older.length ? nextLink(call, 'cursor', body.at(-1).id) : {} };
    },
  },
  'apps/redeliver-webhook-delivery': {
    needs: 'app',
    handle(call) {
      void call.site.webhooks.deliver(deliveryOf(call));
      return { status: 202, body: {} };
    },
  },
};
