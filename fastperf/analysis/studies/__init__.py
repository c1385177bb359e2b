"""The papers' studies: ranks, persistence, sub-periods and Fama's history."""
