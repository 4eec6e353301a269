import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { Account } from './account.jsx';
import { Orders } from './orders.jsx';
import { Search } from './search.jsx';

const views = { '#search': Search, '#orders': Orders, '#account': Account };
const View = views[location.hash];

createRoot(document.querySelector('#root')).render(
  <QueryClientProvider client={new QueryClient()}>
    <View />
  </QueryClientProvider>,
);
