export { shellCommand } from '../support/shell.js';
