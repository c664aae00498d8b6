// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

/// @notice The Baillie-PSW test: Miller-Rabin to base 2, then the extra strong Lucas test.
library Primality {
    /// @dev The odd primes to 137, one a byte, the least in the lowest. Dividing by p costs about 35 gas,
    /// and saves a test of about 4,500 once in p times.
    uint256 private constant SIEVE = 0x89837f716d6b67656159534f4947433d3b352f2b29251f1d1713110d0b070503;
    /// @dev Bit p is set for each prime p to 137.
    uint256 private constant SMALL_PRIMES = 0x208800228a20208828828208a20a08a28ac;

    /// @dev Only a square has no Lucas parameter. A prime has none below this limit once in 2^170 times.
    uint256 private constant PARAMETER_LIMIT = 1024;

    function isPrime(uint256 n) internal view returns (bool) {
        if (n <= 137) return SMALL_PRIMES >> n & 1 == 1;
        uint256 primes = SIEVE;
        assembly ("memory-safe") {
            // Four primes share a branch. Past the last the divisors are zero, which gives zero and ends the loop.
            for {}
            mul(
                mul(mod(n, byte(31, primes)), mod(n, byte(30, primes))),
                mul(mod(n, byte(29, primes)), mod(n, byte(28, primes)))
            ) {} { primes := shr(32, primes) }
        }
        return primes == 0 && n & 1 == 1 && passesBailliePsw(n);
    }

    /// @notice The test without the sieve, for an odd `n` above 137 and below 2^256 - 1.
    function passesBailliePsw(uint256 n) internal view returns (bool) {
        return isStrongProbablePrime(n) && isLucasProbablePrime(n);
    }

    /// @dev With `n - 1 = d 2^s`, `2^d` is 1 or one of its first s squares is -1.
    function isStrongProbablePrime(uint256 n) private view returns (bool) {
        unchecked {
            uint256 twoToS = (n - 1) & (1 - n);
            uint256 power;
            assembly ("memory-safe") {
                let input := mload(0x40)
                mstore(input, 0x20)
                mstore(add(input, 0x20), 0x20)
                mstore(add(input, 0x40), 0x20)
                mstore(add(input, 0x60), 2)
                mstore(add(input, 0x80), div(n, twoToS))
                mstore(add(input, 0xa0), n)
                if iszero(staticcall(gas(), 0x05, input, 0xc0, 0, 0x20)) { revert(0, 0) }
                power := mload(0)
            }
            if (power == 1) return true;
            for (; twoToS > 1; twoToS >>= 1) {
                if (power == n - 1) return true;
                power = mulmod(power, power, n);
            }
            return false;
        }
    }

    /// @dev With `n + 1 = d 2^s`: `V(d)` is 2 or -2 and `U(d)` is 0, or `V(d 2^r)` is 0 for an r below s - 1.
    function isLucasProbablePrime(uint256 n) private pure returns (bool) {
        unchecked {
            uint256 p = lucasParameter(n);
            if (p == 0) return false;
            uint256 twoToS = (n + 1) & ~n;
            (uint256 v, uint256 next) = lucasPair((n + 1) / twoToS, p, n);
            // U(d) is 0 just when 2 V(d + 1) = P V(d).
            if ((v == 2 || v == n - 2) && mulmod(v, p, n) == addmod(next, next, n)) return true;
            for (; twoToS > 2; twoToS >>= 1) {
                if (v == 0) return true;
                v = addmod(mulmod(v, v, n), n - 2, n);
            }
            return false;
        }
    }

    /// @dev `V(d)` and `V(d + 1)`, for an odd `d`.
    function lucasPair(uint256 d, uint256 p, uint256 n) private pure returns (uint256 v, uint256 next) {
        assembly ("memory-safe") {
            // Of V(j) and V(j + 1), `v` has the odd index. It is the one to square when a bit of d differs
            // from the bit before, so the two never swap.
            let minusP := sub(n, p)
            let minusTwo := sub(n, 2)
            let flips := xor(d, shr(1, d))
            v := p
            next := 2
            for { let bit := shl(sub(255, clz(d)), 1) } bit { bit := shr(1, bit) } {
                let root := next
                if and(flips, bit) { root := v }
                v := addmod(mulmod(v, next, n), minusP, n)
                next := addmod(mulmod(root, root, n), minusTwo, n)
            }
        }
    }

    /// @dev The least P from 3 for which the Jacobi symbol of `P^2 - 4` is -1, or 0 for a composite `n`.
    function lucasParameter(uint256 n) private pure returns (uint256) {
        unchecked {
            for (uint256 p = 3; p < PARAMETER_LIMIT; ++p) {
                int256 symbol = jacobi(p * p - 4, n);
                if (symbol != 1) return symbol == 0 ? 0 : p;
            }
            return 0;
        }
    }

    function jacobi(uint256 a, uint256 odd) private pure returns (int256) {
        unchecked {
            // Bit 1 holds the sign: it flips for an odd of 3 or 5 modulo 8, and for two of 3 modulo 4.
            uint256 flips;
            while (a != 0) {
                for (; a & 1 == 0; a >>= 1) {
                    flips ^= odd ^ (odd >> 1);
                }
                flips ^= a & odd;
                (a, odd) = (odd % a, a);
            }
            return odd == 1 ? 1 - int256(flips & 2) : int256(0);
        }
    }
}
