// Decides what a webhook calls for. These jobs are short, so a command is acknowledged however busy the runners are.

import type { JobData } from '../../queue/contracts.js';
import { forget } from '../../queue/forget.js';
import { type AppContext, inRepo } from '../job.js';
import { obey } from './commands.js';
import { mergeGroupFormed, pullChanged, pullClosed } from './pulls.js';
import { recover, recoverInstallation } from './recover.js';
import { rerun } from './reruns.js';
import { scanIfFilesMatter, scanInstallation, scanRepository } from './scans.js';

export function triage(context: AppContext, { trigger }: JobData<'triage'>): Promise<void> {
  switch (trigger.type) {
    case 'command':
      return obey(inRepo(context, trigger.repo), trigger);
    case 'pull-changed':
      return pullChanged(inRepo(context, trigger.repo), trigger);
    case 'merge-group':
      return mergeGroupFormed(inRepo(context, trigger.repo), trigger);
    case 'pull-closed':
      return pullClosed(inRepo(context, trigger.repo), trigger.pull);
    case 'rerun':
      return rerun(inRepo(context, trigger.repo), trigger);
    case 'scan':
      return scanRepository(inRepo(context, trigger.repo), trigger);
    case 'files-pushed':
      return scanIfFilesMatter(inRepo(context, trigger.repo), trigger);
    case 'recover-installation':
      return recoverInstallation(context, trigger);
    case 'recover':
      return recover(inRepo(context, trigger.repo));
    case 'installed':
      return scanInstallation(context, trigger);
    case 'uninstalled':
      return forget(context.pipeline.broker, trigger.installation, trigger.repositories);
  }
}
