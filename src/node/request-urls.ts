import type { ClientRequest } from 'node:http';

export interface UndiciRequest {
  readonly origin: string | URL;
  readonly path?: string;
  readonly upgrade?: string | null;
  addHeader(name: string, value: string): void;
}

export const urlOfUndici = ({ origin, path = '' }: UndiciRequest): string => String(origin).replace(/\/$/, '') + path;

export const urlOfHttp = (request: ClientRequest): string =>
  `${request.protocol}//${String(request.getHeader('host') ?? request.host)}${request.path}`;
