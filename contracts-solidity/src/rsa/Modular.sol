// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

/// @notice Arithmetic modulo an odd 3072-bit number, on twelve big-endian words.
/// @dev The modexp precompile does all the multiplying: a squaring there costs 4,608 gas, where the EVM
/// would need 144 double-width products before it had even begun to reduce them.
library Modular {
    uint256 private constant BYTES = 384;

    /// @notice `base ^ exponent % n`.
    function power(uint256[12] memory base, uint256 exponent, uint256[12] memory n)
        internal
        view
        returns (uint256[12] memory result)
    {
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, BYTES)
            mstore(add(input, 0x20), 0x20)
            mstore(add(input, 0x40), BYTES)
            mcopy(add(input, 0x60), base, BYTES)
            mstore(add(input, 0x1e0), exponent)
            mcopy(add(input, 0x200), n, BYTES)
            if iszero(staticcall(gas(), 0x05, input, 0x380, result, BYTES)) { revert(0, 0) }
        }
    }

    /// @notice `a * b % n` for `a` and `b` below `n`, as `((a + b) / 2)^2 - ((a - b) / 2)^2`.
    function multiply(uint256[12] memory a, uint256[12] memory b, uint256[12] memory n)
        internal
        view
        returns (uint256[12] memory product)
    {
        uint256[12] memory half;
        subtractModulo(half, a, b, n);
        // An odd difference is made even by adding n.
        halve(half, half[11] & 1 == 1 ? add(half, half, n) : 0);
        uint256[12] memory small = power(half, 2, n);
        subtractModulo(half, a, half, n);
        subtractModulo(product, power(half, 2, n), small, n);
    }

    /// @notice The lesser of `a` and `n - a`.
    function magnitude(uint256[12] memory a, uint256[12] memory n) internal pure returns (uint256[12] memory) {
        // Nearly always the top words decide that there is nothing to subtract.
        if (a[0] < n[0] >> 1) return a;
        uint256[12] memory negated;
        subtract(negated, n, a);
        return isLess(a, negated) ? a : negated;
    }

    function isLess(uint256[12] memory a, uint256[12] memory b) internal pure returns (bool) {
        for (uint256 i; i < 12; ++i) {
            if (a[i] != b[i]) return a[i] < b[i];
        }
        return false;
    }

    function equals(uint256[12] memory a, uint256[12] memory b) internal pure returns (bool same) {
        assembly ("memory-safe") {
            same := eq(keccak256(a, BYTES), keccak256(b, BYTES))
        }
    }

    /// @notice `a % divisor`.
    function remainder(uint256[12] memory a, uint256 divisor) internal pure returns (uint256 rest) {
        uint256 radix = addmod(type(uint256).max, 1, divisor);
        for (uint256 i; i < 12; ++i) {
            rest = addmod(mulmod(rest, radix, divisor), a[i], divisor);
        }
    }

    /// @notice Halves `a` in place, with `topBit` as its bit 3072.
    function halve(uint256[12] memory a, uint256 topBit) internal pure {
        assembly ("memory-safe") {
            for { let end := add(a, BYTES) } lt(a, end) { a := add(a, 0x20) } {
                let word := mload(a)
                mstore(a, or(shl(255, topBit), shr(1, word)))
                topBit := word
            }
        }
    }

    function subtractModulo(uint256[12] memory out, uint256[12] memory a, uint256[12] memory b, uint256[12] memory n)
        private
        pure
    {
        if (subtract(out, a, b) == 1) add(out, out, n);
    }

    /// @dev `out` may be an operand, here and in `subtract`. The offset wraps to end the loop.
    function add(uint256[12] memory out, uint256[12] memory a, uint256[12] memory b)
        private
        pure
        returns (uint256 carry)
    {
        assembly ("memory-safe") {
            for { let i := 0x160 } lt(i, BYTES) { i := sub(i, 0x20) } {
                let first := add(mload(add(a, i)), carry)
                let sum := add(first, mload(add(b, i)))
                carry := or(lt(first, carry), lt(sum, first))
                mstore(add(out, i), sum)
            }
        }
    }

    function subtract(uint256[12] memory out, uint256[12] memory a, uint256[12] memory b)
        private
        pure
        returns (uint256 borrow)
    {
        assembly ("memory-safe") {
            for { let i := 0x160 } lt(i, BYTES) { i := sub(i, 0x20) } {
                let x := mload(add(a, i))
                let first := sub(x, mload(add(b, i)))
                mstore(add(out, i), sub(first, borrow))
                borrow := or(gt(first, x), lt(first, borrow))
            }
        }
    }
}
