exports.named = 'named';
exports.load = () => import('./counter.mjs');
