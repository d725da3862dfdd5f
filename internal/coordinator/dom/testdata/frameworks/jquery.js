import './markup.js';
import { Collapse, Modal, Tooltip } from 'bootstrap';
import Chart from 'chart.js/auto';
import $ from 'jquery';

const chart = new Chart($('<canvas>').appendTo($('<div>').width(200).appendTo('body'))[0], {
  type: 'bar',
  data: { labels: ['left'], datasets: [{ label: 'orders', data: [0] }] },
  options: { animation: { duration: 30 } },
});
const notice = $('<div class="modal"><div class="modal-dialog"><div class="modal-content">cleared</div></div></div>').appendTo('body');
new Tooltip('#clear', { title: 'Drops served orders' });

function count() {
  const left = $('li:not(:has(:checked))').length;
  $('p').text(`${left} left`);
  chart.data.datasets[0].data = [left];
  chart.update();
}

$('form').on('submit', () => {
  const item = $('<li class="collapse"><input type="checkbox"></li>').append(`${$('#size').val()} ${$('#dish').val().toLowerCase()}`);
  new Collapse(item.appendTo('ul')[0]);
  $('#dish').val('');
  count();
  return false;
});
$('ul').on('change', ':checkbox', (event) => $(event.target).closest('li').fadeTo(30, 0.5));
$('#clear').on('click', () =>
  $('li:has(:checked)').slideUp(30, function () {
    $(this).remove();
    new Modal(notice[0]).show();
    count();
  }),
);
