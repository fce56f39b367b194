import { messageOf } from '../support/errors.js';

/** The App is no longer installed on the repository, or is suspended there, or the repository was archived. */
export class AccessLost extends Error {}

/** The HTTP status of a failed call to GitHub. */
export function statusOf(error: unknown): number | undefined {
  return typeof error === 'object' && error !== null && 'status' in error ? Number(error.status) : undefined;
}

/** Turns the given statuses into no answer. */
export async function unless<T>(statuses: number[], call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (statuses.includes(statusOf(error) ?? 0)) return undefined;
    throw error;
  }
}

/** Whether GitHub refused a call because the repository has become read-only, or is blocked. */
export function refusesRepository(error: unknown): boolean {
  const isRefusal = statusOf(error) === 403 || isGraphqlRefusal(error);
  return statusOf(error) === 451 || (isRefusal && /was archived|repository access blocked/i.test(messageOf(error)));
}

/** GraphQL refuses with the status 200 and a list of errors. */
export function isGraphqlRefusal(error: unknown): error is Error & { errors: { type?: string; message: string }[] } {
  return error instanceof Error && error.name === 'GraphqlResponseError';
}

/** Whether GitHub refused a token because the installation, or its access to the repository, is gone. */
export function refusesInstallation(error: unknown): boolean {
  const status = statusOf(error);
  const message = messageOf(error);
  return (
    status === 404 || (status === 403 && /suspended/i.test(message)) || (status === 422 && /repositor/i.test(message))
  );
}
