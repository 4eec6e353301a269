import { useEffect, useState } from 'react';

const RESEND_SECONDS = 10;
const [WARN_MS, SIGN_OUT_MS] = [12_000, 15_000];

export function Account() {
  const [seconds, setSeconds] = useState(RESEND_SECONDS);
  const [codes, setCodes] = useState(1);
  const [isIdle, setIdle] = useState(false);
  const [activity, setActivity] = useState(0);

  useEffect(() => {
    const timer = seconds > 0 && setTimeout(() => setSeconds(seconds - 1), 1000);
    return () => clearTimeout(timer);
  }, [seconds]);
  useEffect(() => {
    setIdle(false);
    const timers = [
      setTimeout(() => setIdle(true), WARN_MS),
      setTimeout(() => location.assign('/basket.html?signed-out'), SIGN_OUT_MS),
    ];
    return () => timers.forEach(clearTimeout);
  }, [activity]);
  const resend = () => {
    setCodes(codes + 1);
    setSeconds(RESEND_SECONDS);
  };

  return (
    <main onClick={() => setActivity(activity + 1)}>
      <p>Codes sent: {codes}</p>
      <button disabled={seconds > 0} onClick={resend}>
        Resend
      </button>
      {isIdle && <button>Stay signed in</button>}
    </main>
  );
}
