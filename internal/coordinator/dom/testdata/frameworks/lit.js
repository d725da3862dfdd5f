import './markup.js';
import { css, html, LitElement, render } from 'lit';
import { repeat } from 'lit/directives/repeat.js';

customElements.define(
  'order-line',
  class extends LitElement {
    static properties = { done: { type: Boolean, reflect: true } };
    static styles = css`:host([done]) { opacity: 0.5; }`;
    render() {
      return html`<slot></slot>${this.done ? html`<i>served</i>` : ''}`;
    }
  },
);

let orders = [];
const form = document.forms[0];
const line = (order) =>
  html`<li><order-line ?done=${order.done}><input type="checkbox" @change=${() => show(Object.assign(order, { done: true }))}>${order.name}</order-line></li>`;

function show() {
  render(repeat(orders, (order) => order, line), form.querySelector('ul'));
  render(html`${orders.filter((order) => !order.done).length} left`, form.querySelector('p'));
}

form.onsubmit = () => {
  show(orders.push({ name: `${form.size.value} ${form.dish.value.toLowerCase()}` }));
  form.dish.value = '';
  return false;
};
form.clear.onclick = () => {
  orders = orders.filter((order) => !order.done);
  show();
};
