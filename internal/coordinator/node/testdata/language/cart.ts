export interface Item {
  price: number;
}

export function total(items: Item[]): number {
  return items.reduce((sum: number, item: Item) => sum + item.price, 0);
}
