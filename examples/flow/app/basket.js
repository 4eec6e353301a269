import { createApp, h, ref, Transition } from 'vue';

const RESERVED_MS = 8000;

createApp({
  setup() {
    const [count, clicks, isReserved] = [ref(0), ref(0), ref(false)];
    let timer;
    const add = () => {
      count.value++;
      isReserved.value = true;
      clearTimeout(timer);
      timer = setTimeout(() => (isReserved.value = false), RESERVED_MS);
    };
    // The key makes each click render new elements, with new listeners.
    return () => [
      h('section', { key: clicks.value, onClick: () => clicks.value++ }, h('button', { onClick: add }, 'Add')),
      h('output', `${count.value} items, ${clicks.value} clicks`),
      h(Transition, () => isReserved.value && h('p', 'Reserved for you')),
    ];
  },
}).mount('#root');
