export const ID = 'atomic';
