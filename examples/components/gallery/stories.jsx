import { useEffect, useState } from 'react';

/** Its effect sets a new timer after each render, so it counts only if React renders between timers. */
export function Countdown({ seconds }) {
  const [left, setLeft] = useState(seconds);
  useEffect(() => {
    if (left === 0) return undefined;
    const timer = setTimeout(() => setLeft(left - 1), 1000);
    return () => clearTimeout(timer);
  }, [left]);
  return left === 0 ? <p role="alert">Time is up</p> : <output>{left}</output>;
}

/** Shows a spinner only if loading takes more than 200 ms. */
export function Profile() {
  const [name, setName] = useState();
  const [isSlow, setIsSlow] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setIsSlow(true), 200);
    void fetch('/api/name').then(async (response) => setName(await response.text()));
    return () => clearTimeout(timer);
  }, []);
  if (name) return <h1>{name}</h1>;
  return isSlow ? <progress /> : null;
}
