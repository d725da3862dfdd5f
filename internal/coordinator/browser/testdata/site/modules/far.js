export const far = 'from another origin';
