import { readFileSync } from 'node:fs';
import { type Item, total } from './cart.ts';

interface Receipt {
  sum: number;
  size: number;
}

const items: Item[] = [{ price: 2 }, { price: Math.random() }];
const receipt: Receipt = { sum: total(items), size: readFileSync('cart.ts').length };
console.log(receipt);
setTimeout(() => total([undefined as unknown as Item]));
