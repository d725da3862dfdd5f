<script>
import { fade } from 'svelte/transition';

let orders = $state([]);
let dish = $state('');
let size = $state('small');
const left = $derived(orders.filter((order) => !order.done).length);

function add(event) {
  event.preventDefault();
  orders.push({ name: `${size} ${dish.toLowerCase()}`, done: false });
  dish = '';
}
</script>

<form onsubmit={add}>
  <input id="dish" bind:value={dish} />
  <select id="size" bind:value={size}><option>small</option><option>large</option></select>
  <ul>
    {#each orders as order (order.name)}
      <li style:opacity={order.done ? 0.5 : 1} class:done={order.done} out:fade={{ duration: 30 }}>
        <input type="checkbox" bind:checked={order.done} />{order.name}
      </li>
    {/each}
  </ul>
  <button type="button" id="clear" onclick={() => (orders = orders.filter((order) => !order.done))}>clear</button>
  <p>{left} left</p>
</form>

<style>
.done {
  text-decoration: line-through;
}
</style>
