/** Prints only failures. With no reporter that prints, Playwright adds one that names every test. */
export default class QuietReporter {
  onTestEnd(test, { errors }) {
    for (const { message } of errors) console.error(`${test.title}: ${message}`);
  }

  onError({ message }) {
    console.error(message);
  }
}
