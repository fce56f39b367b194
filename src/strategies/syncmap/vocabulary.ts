export const ID = 'syncmap';
