import { appRoutes } from './apps.js';
import { checkRoutes } from './checks.js';
import { gitRoutes } from './git.js';
import { pullRoutes } from './pulls.js';
import { repositoryRoutes } from './repos.js';
import type { Routes } from './route.js';

/** After adding one, run extract-openapi.ts. */
export const ROUTES: Routes = { ...appRoutes, ...repositoryRoutes, ...gitRoutes, ...pullRoutes, ...checkRoutes };
