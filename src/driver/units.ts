/** Milliseconds since the clock started. */
export type Virtual = number & { readonly unit?: 'virtual' };

/** Monotonic real milliseconds. */
export type Real = number & { readonly unit?: 'real' };
