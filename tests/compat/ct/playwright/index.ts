// Component testing requires this file. Nothing needs setting up.
export {};
