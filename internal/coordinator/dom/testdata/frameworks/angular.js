import angular from 'angular';

const root = document.getElementById('app');
root.innerHTML = `<form ng-controller="Orders as c" ng-submit="c.add()">
  <input id="dish" ng-model="c.dish" required>
  <select id="size" ng-model="c.size" ng-options="size for size in ['small', 'large']"></select>
  <ul><li ng-repeat="order in c.orders" ng-style="{ opacity: order.done ? 0.5 : 1 }"><input type="checkbox" ng-model="order.done">{{ order.name }}</li></ul>
  <button type="button" id="clear" ng-click="c.orders = c.left()">clear</button>
  <p>{{ c.left().length }} left</p>
</form>`;
angular.module('orders', []).controller('Orders', function Orders() {
  Object.assign(this, { orders: [], size: 'small' });
  this.left = () => this.orders.filter((order) => !order.done);
  this.add = () => {
    this.orders.push({ name: `${this.size} ${this.dish.toLowerCase()}` });
    this.dish = '';
  };
});
angular.bootstrap(root, ['orders']);
