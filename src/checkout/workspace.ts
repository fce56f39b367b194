export { ScratchCopy as Workspace } from './copy.js';
