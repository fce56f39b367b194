// Where the runtime is in a user's module.

export const RUNTIME_NAME = 'optilib';
export const RUNTIME_DIR = `internal/${RUNTIME_NAME}`;
