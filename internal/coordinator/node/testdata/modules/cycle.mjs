import { hoisted } from './main.mjs';

export const early = hoisted();
