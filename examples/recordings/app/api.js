/** Calls the shop's API, which the tests mock, and throws if the API reports an error. */
export async function callApi(path, options) {
  const response = await fetch(`/api/${path}`, options);
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}
