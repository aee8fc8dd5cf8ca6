import { valueCases } from './valueCases.ts';

valueCases();
