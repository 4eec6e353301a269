export async function get(path) {
  const response = await fetch(`/api/${path}`);
  if (!response.ok) throw new Error(`The server answered ${response.status}`);
  return await response.json();
}
