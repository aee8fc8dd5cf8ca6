// A set-up file runs again for each test file, and what it imports only once.
import './shareDeclarations.ts';
