import { bump } from 'counter';
note('first', bump(), Math.random() < 1);
