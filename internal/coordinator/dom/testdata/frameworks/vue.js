import { createApp } from 'vue/dist/vue.esm-bundler.js';

createApp({
  data: () => ({ orders: [], dish: '', size: 'small' }),
  methods: {
    add() {
      this.orders.push({ name: `${this.size} ${this.dish.toLowerCase()}`, done: false });
      this.dish = '';
    },
  },
  template: `<form @submit.prevent="add">
    <input id="dish" v-model.trim="dish">
    <select id="size" v-model="size"><option>small</option><option>large</option></select>
    <TransitionGroup tag="ul">
      <li v-for="order in orders" :key="order.name" :style="{ opacity: order.done ? 0.5 : 1 }" :class="{ done: order.done }">
        <input type="checkbox" v-model="order.done">{{ order.name }}
      </li>
    </TransitionGroup>
    <button type="button" id="clear" v-show="orders.length" @click="orders = orders.filter((order) => !order.done)">clear</button>
    <Teleport to="body"><p>{{ orders.filter((order) => !order.done).length }} left</p></Teleport>
  </form>`,
}).mount('#app');
