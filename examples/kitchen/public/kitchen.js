const ALLERGENS = {
  nuts: { warning: 'No nuts', colour: 'red' },
  dairy: { warning: 'No dairy', colour: 'blue' },
  gluten: { warning: 'No gluten', colour: 'amber' },
  fish: { warning: 'No fish', colour: 'green' },
};

function add(parent, tag, className, text = '') {
  const element = document.createElement(tag);
  element.className = className;
  element.textContent = text;
  return parent.appendChild(element);
}

function showTicket(order) {
  const ticket = document.createElement('article');
  const minutes = Math.floor((Date.now() - order.placed) / 60000);
  add(ticket, 'h2', 'table', `Table ${order.table}`);
  add(ticket, 'p', 'age', `Order ${order.number}, ${minutes > 0 ? `${minutes} min ago` : 'just now'}`);
  for (const dish of order.dishes) add(ticket, 'p', 'item', dish);
  for (const name of order.allergies) {
    const allergen = ALLERGENS[name];
    add(ticket, 'strong', allergen.colour, allergen.warning);
  }
  document.getElementById('rail').appendChild(ticket);
}

function showLink(state) {
  const link = document.getElementById('link');
  link.textContent = state;
  link.className = state.toLowerCase();
}

const socket = new WebSocket(`ws://${location.host}`);
socket.addEventListener('open', () => showLink('Live'));
socket.addEventListener('close', () => showLink('Offline'));
socket.addEventListener('message', (message) => showTicket(JSON.parse(message.data)));
