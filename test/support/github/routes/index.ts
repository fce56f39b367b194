import { appRoutes } from './apps.js';
import { checkRoutes } from './checks.js';
import { gitDataRoutes } from './git-data.js';
import { pullRoutes } from './pulls.js';
import { repositoryRoutes } from './repos.js';
import type { Routes } from './route.js';

/** After adding one, run extract-openapi.ts. */
export const ROUTES: Routes = { ...appRoutes, ...repositoryRoutes, ...gitDataRoutes, ...pullRoutes, ...checkRoutes };
