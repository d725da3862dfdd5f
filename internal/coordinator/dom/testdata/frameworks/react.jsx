import { useEffect, useLayoutEffect, useRef, useState, useTransition } from 'react';
import { createPortal } from 'react-dom';
import { createRoot } from 'react-dom/client';

function Orders() {
  const [orders, setOrders] = useState([]);
  const [dish, setDish] = useState('');
  const [size, setSize] = useState('small');
  const [, startTransition] = useTransition();
  const field = useRef();
  useLayoutEffect(() => field.current.focus(), []);
  useEffect(() => {
    document.title = `${orders.length} orders`;
  }, [orders]);
  const add = (event) => {
    event.preventDefault();
    startTransition(() => setOrders((all) => [...all, { name: `${size} ${dish}` }]));
    setDish('');
  };
  const serve = (order) => setOrders(orders.map((each) => (each === order ? { ...each, done: !each.done } : each)));
  return (
    <form onSubmit={add}>
      <input id="dish" ref={field} value={dish} onChange={(event) => setDish(event.target.value.toLowerCase())} />
      <select id="size" value={size} onChange={(event) => setSize(event.target.value)}>
        <option>small</option>
        <option>large</option>
      </select>
      <ul>
        {orders.map((order) => (
          <li key={order.name} style={{ opacity: order.done ? 0.5 : 1, color: '#123' }}>
            <input type="checkbox" checked={!!order.done} onChange={() => serve(order)} />
            {order.name}
          </li>
        ))}
      </ul>
      <button type="button" id="clear" onClick={() => setOrders(orders.filter((order) => !order.done))}>
        clear
      </button>
      <svg viewBox="0 0 9 9" width="9">
        <title>count</title>
        <circle r={orders.length} />
      </svg>
      {createPortal(<p>{orders.filter((order) => !order.done).length} left</p>, document.body)}
    </form>
  );
}

createRoot(document.getElementById('app')).render(<Orders />);
