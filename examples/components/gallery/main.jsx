// The page that Playwright's `mount` fixture opens.
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import * as stories from './stories';

const root = createRoot(document.querySelector('#root'));

window.mount = ({ story, props }) => {
  const Story = stories[story];
  if (!Story) throw new Error(`There is no story named ${story}.`);
  flushSync(() => root.render(<Story {...props} />));
};
window.unmount = () => flushSync(() => root.render(null));
