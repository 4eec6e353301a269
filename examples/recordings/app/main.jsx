// The page that Playwright's `mount` fixture opens. Each component is sound, unless its `fault` prop names a mistake.
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { Basket } from './basket.jsx';
import { Note } from './note.jsx';
import { Order } from './order.jsx';
import { Report } from './report.jsx';
import { Search } from './search.jsx';

const stories = { Basket, Note, Order, Report, Search };
const root = createRoot(document.querySelector('#root'));

window.mount = ({ story, props }) => {
  const Story = stories[story];
  if (!Story) throw new Error(`There is no story named ${story}.`);
  const tree = (
    <QueryClientProvider client={new QueryClient()}>
      <Story {...props} />
    </QueryClientProvider>
  );
  flushSync(() => root.render(tree));
};
window.unmount = () => flushSync(() => root.render(null));
