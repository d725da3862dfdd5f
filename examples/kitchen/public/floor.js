const form = document.getElementById('order');
const receipt = document.getElementById('receipt');

function readOrder() {
  const table = Number(document.getElementById('table').value);
  const dishes = Array.from(form.querySelectorAll('.dish :checked'), (box) => box.value);
  const typed = document.getElementById('allergies').value.toLowerCase();
  const allergies = typed ? typed.split(',') : [];
  return { table, dishes, allergies };
}

form.addEventListener('submit', async (event) => {
  event.preventDefault();
  const order = readOrder();
  const response = await fetch('/orders', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(order),
  });
  const { number } = await response.json();
  form.reset();
  receipt.textContent = `Order ${number} for table ${order.table} is with the kitchen.`;
});
