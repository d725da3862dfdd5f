import './markup.js';
import Backbone from 'backbone';
import _ from 'underscore';

const orders = new Backbone.Collection();
const Order = Backbone.View.extend({
  tagName: 'li',
  template: _.template('<input type="checkbox"><%- name %>'),
  events: { change: 'serve' },
  initialize() {
    this.listenTo(this.model, 'remove', this.remove);
    this.$el.html(this.template(this.model.toJSON())).appendTo('ul');
  },
  serve(event) {
    this.model.set('done', event.target.checked);
  },
});
const Orders = Backbone.View.extend({
  events: { submit: 'add', 'click #clear': () => orders.remove(orders.where({ done: true })) },
  add(event) {
    event.preventDefault();
    new Order({ model: orders.add({ name: `${this.$('#size').val()} ${this.$('#dish').val().toLowerCase()}`, done: false }) });
    this.$('#dish').val('');
  },
});
const view = new Orders({ el: 'form' });
orders.on('all', () => view.$('p').text(`${orders.where({ done: false }).length} left`));
